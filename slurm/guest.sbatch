#!/bin/bash
# Lends this job's ranks to the run in DIR, for as long as its main job is queued or running.
#
#     sbatch --partition=NAME --dependency=after:MAIN_JOB guest.sbatch DIR MAIN_JOB
#
#SBATCH --job-name=lagrangian-hpc-guest
#SBATCH --ntasks=2
#SBATCH --time=01:00:00
#SBATCH --signal=B:USR1@30
#SBATCH --requeue
#SBATCH --open-mode=append

usage="give DIR and the id of the main job"
out=${1:?$usage} main_job=${2:?$usage}

# Load modules and activate the environment here, unless sbatch is called with them in place.
launcher=(srun --mpi=pmi2 --kill-on-bad-exit)

# srun must pass this script's environment on, and not obey that of a job which called sbatch.
export SLURM_EXPORT_ENV=ALL
unset "${!SLURM_MEM_PER_@}" "${!SLURM_CPU_BIND@}"

# Slurm warns only this script. A file tells the ranks, since some launchers die of a signal.
export LAGRANGIAN_HPC_STOP_FILE=$PWD/slurm-$SLURM_JOB_ID-${SLURM_RESTART_COUNT:-0}.stop
warned=false
trap 'warned=true; : >"$LAGRANGIAN_HPC_STOP_FILE"' USR1
trap 'rm -f -- "$LAGRANGIAN_HPC_STOP_FILE"' EXIT

is_in() { [[ $(squeue --noheader --jobs="$1" --format=%T 2>/dev/null) =~ $2 ]]; }

is_in "$main_job" 'PENDING|RUNNING|COMPLETING' || exit 0
"${launcher[@]}" lagrangian-hpc join -- "$out" &
ranks=$!

# A trap cuts `wait` short.
while kill -0 "$ranks" 2>/dev/null; do wait "$ranks"; done
wait "$ranks" || exit

# The main job lets its guests go before it ends or requeues itself. Until then, a dependency on it
# would count as met.
for _ in {1..60}; do
    if $warned || ! is_in "$main_job" 'RUNNING|COMPLETING'; then break; fi
    sleep 1
done

# Queue behind it, unless cancelled.
if is_in "$main_job" 'PENDING|RUNNING|COMPLETING' && is_in "$SLURM_JOB_ID" RUNNING; then
    trap '' TERM
    scontrol requeue "$SLURM_JOB_ID"
    scontrol update JobId="$SLURM_JOB_ID" Dependency="after:$main_job"
fi
