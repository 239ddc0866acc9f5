#!/bin/bash
# Mine on the threads of one node, without MPI. The job requeues itself until the run is complete.
#
#     sbatch one-node.sbatch graph.lg --support 500 --checkpoint saved -o patterns.jsonl
#
#SBATCH --job-name=fsm-mine
#SBATCH --nodes=1
#SBATCH --ntasks=1
#SBATCH --cpus-per-task=16
#SBATCH --time=04:00:00
#SBATCH --output=%x-%j.log
#SBATCH --open-mode=append
#SBATCH --requeue
#SBATCH --signal=B:USR1@300

# module load python
# source ~/psimine-env/bin/activate

# In the background, because bash runs a trap only between commands. The submitting shell may have been a task of srun.
PSIMINE_MPI=0 fsm mine "$@" &
run=$!
trap 'signalled=1 out_of_time=1; kill -USR1 "$run"' USR1
trap 'signalled=1 out_of_time=; kill -TERM "$run"' TERM
while signalled=; wait "$run"; status=$?; [ -n "$signalled" ]; do :; done

job=$SLURM_JOB_ID
[ "$job" != "$SLURM_ARRAY_JOB_ID" ] || job+=_$SLURM_ARRAY_TASK_ID  # one task has the id of its whole array
is_preempted() { SLURM_TIME_FORMAT=standard scontrol show job "$job" | grep -q ' PreemptTime=[0-9]'; }
if [ "$status" -eq 3 ] && [ "${SLURM_RESTART_COUNT:-0}" -lt 20 ] && { [ -n "$out_of_time" ] || is_preempted; }; then
    scontrol requeue "$job"
fi
exit "$status"
