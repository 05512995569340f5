"""Fill a folder tree, on this machine or a cluster, in a way that survives being killed."""

from inpaint.batch.job import BatchJob
from inpaint.batch.results import RESULTS_NAME, Row, Tally
from inpaint.batch.running import run_batch

__all__ = ["RESULTS_NAME", "BatchJob", "Row", "Tally", "run_batch"]
