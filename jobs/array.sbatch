#!/bin/bash
# One task of an array that submit_array.sh starts: array.sbatch DECK FOLDER
# Line k of FOLDER/tasks is the flag of task k.
#SBATCH --job-name=irqi-array
#SBATCH --ntasks=1
#SBATCH --cpus-per-task=2
#SBATCH --time=01:00:00
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append
set -eu

task=$SLURM_ARRAY_TASK_ID
exec bash "$IRQI_JOBS/solve.sbatch" "$1" "$(sed -n "${task}p" "$2/tasks")" --json "$2/task-$task.json"
