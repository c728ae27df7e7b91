#!/bin/bash
# A scaling study on 1, 2, 4, ... threads, up to the allocation:
#     sbatch --cpus-per-task=32 --exclusive scale.sbatch DECK [--key value ...]
#SBATCH --job-name=irqi-scale
#SBATCH --ntasks=1
#SBATCH --cpus-per-task=2
#SBATCH --time=01:00:00
set -eu

export OMP_PLACES=${OMP_PLACES:-cores} OMP_PROC_BIND=${OMP_PROC_BIND:-spread}
cpus=${SLURM_CPUS_PER_TASK:-1}
threads=
for ((count = 1; count < cpus; count *= 2)); do threads+=$count,; done

name=scale-$SLURM_JOB_ID
exec "${IRQI:-irqi}" scale --threads "$threads$cpus" --csv "$name.csv" --json "$name.json" \
    --report "$name.html" "$@"
