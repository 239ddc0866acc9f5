"""Running engine tasks on threads or ranks: the worker, the pool, the scheduler, and when to stop."""
