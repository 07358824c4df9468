"""The bash that is the same in every run. `scripts` puts a run's own values above it."""

QUEUE = r"""
say() { echo "$(date '+%F %T') job $SLURM_JOB_ID: $*"; }

# The id and state of each job of this run. A busy controller is asked again.
jobs_of_the_run() {
    until squeue --noheader --all --name="$run" --format='%i %T'; do sleep 5; done
}

state_of() { jobs_of_the_run | awk -v id="$1" '$1 == id { print $2 }'; }

cancel_the_others() {
    jobs_of_the_run | awk -v id="$SLURM_JOB_ID" '$1 != id { print $1 }' | xargs -r scancel --quiet
}
"""

RANKS = r"""
# USR1 warns of the wall limit, and TERM means that the job is being ended. Either way a file
# tells the ranks to stop, since some launchers die of a signal instead of passing it on.
warned=false ended=false
export LAGRANGIAN_HPC_STOP_FILE=$out/slurm/stop-$SLURM_JOB_ID-${SLURM_RESTART_COUNT:-0}
stop_the_ranks() { : >"$LAGRANGIAN_HPC_STOP_FILE"; }
trap 'rm -f -- "$LAGRANGIAN_HPC_STOP_FILE"' EXIT
trap 'warned=true; stop_the_ranks' USR1
trap 'ended=true; stop_the_ranks' TERM

# Without this, srun lets the other ranks wait for ever for one that has died.
export SLURM_KILL_BAD_EXIT=1
# After sbatch --export=NONE, srun would keep from the ranks what this script has set up.
export SLURM_EXPORT_ENV=ALL

# Bash runs traps only between commands and in `wait`, which each of them cuts short.
launch() {
    if $warned || $ended; then return 1; fi
    "$@" &
    local launcher=$!
    while kill -0 "$launcher" 2>/dev/null; do wait "$launcher"; done
    wait "$launcher"
}

# Slurm would requeue even a job that has just been cancelled, so look first.
requeue() {
    if [[ $(state_of "$SLURM_JOB_ID") != RUNNING ]] || $ended; then return 1; fi
    say "requeueing, $1"
    trap '' TERM
    scontrol requeue "$SLURM_JOB_ID"
}
"""

MAIN = r"""
summary() { cat -- "$out/summary.json" 2>/dev/null; }

restarts=${SLURM_RESTART_COUNT:-0}
# A run.h5 that is older than the submission belongs to another run.
if $resume || [[ $restarts -gt 0 && $out/run.h5 -nt $out/slurm/jobs.json ]]; then
    command+=(--resume)
fi
say "starting leg $((restarts + 1))"
before=$(summary)
launch "${command[@]}"
status=$?
after=$(summary)

# Slurm itself may be requeueing this job, so the others are left to the cleanup job.
if $ended; then exit "$status"; fi

if $warned && [[ $after != "$before" && $after == *'"stop_reason": "signal"'* ]]; then
    if [[ $after == *'"objective": null'* ]] && ((restarts + 1 >= most_legs_without_a_plan)); then
        say "giving up: no plan after $((restarts + 1)) legs"
    elif requeue "as the wall limit is near"; then
        exit 0
    else
        say "not requeued. To go on, submit again with --resume"
    fi
fi
say "the run is over, with exit code $status"
cancel_the_others
exit "$status"
"""

GUEST = r"""
# In the queue, a guest holds no cores while the main job waits for its own.
requeue_behind_the_main_job() {
    requeue "$1" && scontrol update JobId="$SLURM_JOB_ID" Dependency="after:$main_job"
    exit
}

# A main job lets its guests go before it has written its results, and ended or requeued itself.
# Ranks that were started again in that time would wait in vain.
wait_while_the_main_job_is() {
    for _ in {1..60}; do
        if $warned || $ended || [[ $(state_of "$main_job") != "$1" ]]; then return; fi
        sleep 1
    done
}

until $ended; do
    state=$(state_of "$main_job")
    case $state in
    "") say "the main job has ended"; cancel_the_others; exit 0 ;;
    PENDING | REQUEUE*) requeue_behind_the_main_job "until the main job runs again" ;;
    RUNNING)
        launch "${command[@]}"
        status=$?
        if $warned; then requeue_behind_the_main_job "as the wall limit is near"; fi
        if $ended || ((status != 0)); then exit "$status"; fi
        ;;
    *) if $warned; then requeue_behind_the_main_job "as the wall limit is near"; fi ;;
    esac
    wait_while_the_main_job_is "$state"
done
"""

CLEANUP = r"""
say "the main job has ended"
cancel_the_others
"""
