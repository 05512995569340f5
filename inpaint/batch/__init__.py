"""Many jobs, on this machine or a cluster, in a way that survives being killed. Start at `running.py`."""
