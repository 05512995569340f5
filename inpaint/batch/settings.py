"""The settings that decide a batch's result, besides its picture and mask, and whether they have changed."""

from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from inpaint.core.options import parse_options
from inpaint.files.overwriting import digest
from inpaint.jobs.job import FillJob, MaskSource, RepairJob
from inpaint.methods.registry import find_method
from inpaint.pipeline.repairing import RepairOptions


def settings_of(job: FillJob | RepairJob) -> dict[str, Any]:
    """Return a job's settings as JSON values. Giving a default explicitly changes nothing."""
    shared = {
        "strip_metadata": job.strip_metadata,
        "nodata": str(job.nodata),  # as text, NaN equals itself
        "within": digest(job.within) if isinstance(job.within, Path) else job.within,
        "quality": job.quality,
        "data_range": job.data_range,
        "metrics": list(job.metrics),
        "ssim_window": job.ssim_window,
        "variable": job.variable,
        "volume": job.volume,
    }
    if isinstance(job, RepairJob):
        return shared | {
            "method": "repair",
            "options": asdict(parse_options(RepairOptions, job.settled_options, "Repair")),
            "infrared": digest(job.infrared) if isinstance(job.infrared, Path) else job.infrared,
        }
    return shared | {
        "method": job.method,
        "options": asdict(find_method(job.method).configure(job.settled_options)),
        "mask": asdict(replace(job.mask, file=None)) | {"things": list(job.mask.things)},
        "source": digest(job.source),
        "guide": digest(job.guide),
        "shots": [digest(shot) for shot in job.shots],
        "wrap": job.wrap,
        "alpha": job.alpha,
    }


def default_settings(job: FillJob | RepairJob) -> dict[str, Any]:
    """Return the settings of the same kind of job with nothing optional given."""
    if isinstance(job, RepairJob):
        return settings_of(RepairJob(job.image, job.output))
    return settings_of(FillJob(job.image, job.output, MaskSource(kind=job.mask.kind), job.method))


def same_settings(old: Any, new: Any, default: Any) -> bool:
    """Whether two settings are equal. One that an earlier release did not record counts as its default."""
    if isinstance(old, dict) and isinstance(new, dict):
        return all(same_settings(old.get(name, default[name]), new[name], default[name]) for name in new)
    return bool(old == new)
