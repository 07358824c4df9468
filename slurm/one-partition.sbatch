#!/bin/bash
# One run in one partition. Before each wall limit it requeues itself, and then resumes.
#
#     sbatch one-partition.sbatch JOB.toml DIR SECONDS [options of solve]
#
# SECONDS is for all legs together. Edit the sizes here, or give them to sbatch.
#SBATCH --job-name=lagrangian-hpc
#SBATCH --ntasks=2
#SBATCH --time=01:00:00
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append

usage="give JOB.toml, DIR and SECONDS"
job=${1:?$usage} out=${2:?$usage} seconds=${3:?$usage}
options=("${@:4}")

# Load modules and activate the environment here, unless sbatch is called with them in place.
launcher=(srun --mpi=pmi2 --kill-on-bad-exit)
most_restarts=20

# srun must pass this script's environment on, and not obey that of a job which called sbatch.
export SLURM_EXPORT_ENV=ALL
unset "${!SLURM_MEM_PER_@}" "${!SLURM_CPU_BIND@}"

# Slurm warns only this script. A file tells the ranks, since some launchers die of a signal.
export LAGRANGIAN_HPC_STOP_FILE=$PWD/slurm-$SLURM_JOB_ID-${SLURM_RESTART_COUNT:-0}.stop
warned=false
trap 'warned=true; : >"$LAGRANGIAN_HPC_STOP_FILE"' USR1
trap 'rm -f -- "$LAGRANGIAN_HPC_STOP_FILE"' EXIT

summary() { cat -- "$out/summary.json" 2>/dev/null; }

restarts=${SLURM_RESTART_COUNT:-0}
if ((restarts > 0)); then options+=(--resume); fi
before=$(summary)
"${launcher[@]}" lagrangian-hpc solve --out="$out" --total-time="$seconds" "${options[@]}" \
    -- "$job" &
ranks=$!

# A trap cuts `wait` short.
while kill -0 "$ranks" 2>/dev/null; do wait "$ranks"; done
wait "$ranks"
status=$?
after=$(summary)

# Go on only if the warning is what stopped the search, and nobody has cancelled the job.
if $warned && ((restarts < most_restarts)) &&
    [[ $after != "$before" && $after == *'"stop_reason": "signal"'* ]] &&
    [[ $(squeue --noheader --jobs="$SLURM_JOB_ID" --format=%T) == RUNNING ]]; then
    scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"
