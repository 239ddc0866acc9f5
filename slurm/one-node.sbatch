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

# Left by the shell or job that submitted this one, these would change its cores or its memory.
unset "${!SLURM_MEM_PER_@}" "${!SLURM_CPU_BIND@}"

# module load python
# source ~/psimine-env/bin/activate

# Only what srun starts is warned of preemption. It runs in the background, because bash runs traps between commands.
PSIMINE_MPI=0 srun --mpi=none --export=ALL --cpus-per-task="$SLURM_CPUS_PER_TASK" fsm mine "$@" &
step=$! out_of_time= cancelled=
trap 'signalled=1 out_of_time=1; kill -USR1 "$step"' USR1
trap 'signalled=1 cancelled=1' TERM
while signalled=; wait "$step"; status=$?; [ -n "$signalled" ]; do :; done

job=$SLURM_JOB_ID
[ "$job" != "$SLURM_ARRAY_JOB_ID" ] || job+=_$SLURM_ARRAY_TASK_ID  # one task has the id of its whole array
is_preempted() { SLURM_TIME_FORMAT=standard scontrol show job "$job" | grep -q ' PreemptTime=[0-9]'; }
if [ "$status" -eq 3 ] && [ -z "$cancelled" ] && [ "${SLURM_RESTART_COUNT:-0}" -lt 20 ]; then
    if [ -n "$out_of_time" ] || is_preempted; then scontrol requeue "$job"; fi
fi
exit "$status"
