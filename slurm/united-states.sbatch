#!/bin/bash
# Plans the whole United States, from the Census Bureau's centres of population by block group.
#
#     sbatch united-states.sbatch CenPop2020_Mean_BG.txt DIR [GAP]
#
# The tables are made once, in DIR. Submit it again to go on from the last checkpoint.
#SBATCH --job-name=united-states
#SBATCH --ntasks=16
#SBATCH --mem-per-cpu=2G
#SBATCH --time=01:00:00
#SBATCH --requeue
#SBATCH --open-mode=append
set -e

usage="give the census file and DIR"
census=${1:?$usage} folder=${2:?$usage} gap=${3:-0.01}
job=$folder/job.toml out=$folder/run

# Load modules and activate the environment here, unless sbatch is called with them in place.
# srun must pass this script's environment on, and not obey that of a job which called sbatch.
export SLURM_EXPORT_ENV=ALL
unset "${!SLURM_MEM_PER_@}" "${!SLURM_CPU_BIND@}"
launcher=(srun --mpi=pmi2 --kill-on-bad-exit)

if [[ ! -f $job ]]; then
    lagrangian-hpc example --census="$census" --nearest-sites=8 -- "$folder"
fi
"${launcher[@]}" lagrangian-hpc solve --out="$out" --gap="$gap" --time-limit=2400 --resume -- "$job"
"${launcher[@]}" lagrangian-hpc verify -- "$job" "$out"
lagrangian-hpc report -- "$out"
