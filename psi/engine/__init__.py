"""The compiled SmartPSI engine: filters, plans, the search kernel and the preemptive evaluator."""
