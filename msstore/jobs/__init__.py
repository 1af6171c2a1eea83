"""The way of a run: job, fingerprint, plan, compute, submit."""
