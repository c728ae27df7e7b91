#!/bin/bash
# Joins an array's results into FOLDER/merged.json, and names any task that failed:
#     merge.sbatch FOLDER
#SBATCH --job-name=irqi-merge
#SBATCH --ntasks=1
#SBATCH --time=00:10:00
set -eu

results=()
for task in $(seq "$(wc -l <"$1/tasks")"); do results+=("$1/task-$task.json"); done
exec "${IRQI:-irqi}" merge "${results[@]}" --json "$1/merged.json"
