"""List a comparison's cases: each picture under each mask."""

import os
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath

from inpaint.batch.folders import is_folder, real_path
from inpaint.batch.listing import CompanionFiles, Listing
from inpaint.comparison import external
from inpaint.comparison.job import Builtin, CompareJob, Function, Results
from inpaint.comparison.layout import CASES, EXPORTED, Layout
from inpaint.comparison.preparation import CaseJob
from inpaint.comparison.results import CaseInfo, CaseResult
from inpaint.comparison.trial import TrialJob
from inpaint.errors import InputError
from inpaint.files.messages import named
from inpaint.jobs.job import MaskSource
from inpaint.jobs.mask_sources import ENTRY_KINDS, RATIO_KINDS


@dataclass(frozen=True)
class _Mask:
    name: str
    source: MaskSource
    files: CompanionFiles | None = None
    """Set where each picture has a file of its own."""


class Cases:
    """The cases of a comparison. The lists of files stay on disk until `stack` closes."""

    def __init__(self, job: CompareJob, stack: ExitStack) -> None:
        _check_folders(job)
        self._job, folder = job, job.images if is_folder(job.images) else job.images.parent

        def companions(role: str, path: Path) -> CompanionFiles:
            return stack.enter_context(CompanionFiles(role, path, folder, job.output))

        masks = {mask.file: companions("mask", mask.file) for mask in job.masks if mask.file}
        self._references = None
        if job.reference and real_path(job.reference) != real_path(job.images):
            self._references = companions("reference", job.reference)
        self._results = {
            name: companions("result", entrant.folder)
            for name, entrant in job.methods.items()
            if isinstance(entrant, Results)
        }
        self._code = {
            name: external.code_digest(entrant.target)
            for name, entrant in job.methods.items()
            if isinstance(entrant, Function)
        }
        others = [*masks.values(), *filter(None, [self._references]), *self._results.values()]
        self._pictures = stack.enter_context(Listing(job.images, job.output, others))
        self._masks = [mask for source in job.masks for mask in self._expand(source, masks)]
        for name, count in Counter(mask.name.casefold() for mask in self._masks).items():
            if count > 1:
                raise InputError(f"Two of the masks are named {name!r}; rename one, or leave it out.")

    def __len__(self) -> int:
        return self._pictures.count * len(self._masks)

    def __iter__(self) -> Iterator[tuple[CaseResult, CaseJob | InputError]]:
        """Picture by picture. The error is for a case whose files cannot be found."""
        pairs = ((name, fault, mask) for name, fault in self._pictures for mask in self._masks)
        for number, (name, fault, mask) in enumerate(pairs):
            exported = PurePosixPath(mask.name, self._pictures.converted(name, ".png").as_posix())
            folder = "" if self._job.is_single else f"{CASES}/{name.as_posix()}/{mask.name}"
            layout = Layout(folder, str(exported.with_suffix("")))
            view = CaseResult(
                number, name.as_posix(), mask.name, layout, generated=mask.source.kind is not None
            )
            try:
                yield view, InputError(fault) if fault else self._case(name, mask, layout)
            except InputError as error:
                yield view, error

    def trial(self, name: str, view: CaseResult, case: CaseJob, scene: CaseInfo) -> TrialJob:
        """Return the job that runs the method of this name on a case."""
        entrant, trial = self._job.methods[name], TrialJob(**vars(case), name=name, scene=scene)
        if isinstance(entrant, Builtin):
            return replace(trial, method=entrant.method, options=entrant.settled_options)
        if isinstance(entrant, Function):
            module = external.module_file(entrant.target)
            return replace(
                trial,
                function=entrant.target,
                module=module,
                code=self._code[name],
                options=dict(entrant.options),
            )
        # Another program's pictures lie in a folder for each mask. A lone mask needs none.
        files, picture = self._results[name], Path(view.picture)
        loose = len(self._masks) == 1 and files.candidates(picture)
        return replace(trial, result=files.of(picture if loose else view.mask / picture))

    def _case(self, name: Path, mask: _Mask, layout: Layout) -> CaseJob:
        image = self._pictures.folder / name
        return CaseJob(
            image,
            self._job.output,
            replace(mask.source, file=mask.files.of(name)) if mask.files else mask.source,
            reference=self._references.of(name) if self._references else image,
            max_pixels=self._job.max_pixels,
            data_range=self._job.data_range,
            metrics=self._job.metrics,
            ssim_window=self._job.ssim_window,
            variable=self._job.variable,
            volume=self._job.volume,
            layout=layout,
        )

    def _expand(self, source: MaskSource, listed: dict[Path, CompanionFiles]) -> list[_Mask]:
        """A folder is of each picture's own mask if most of its files, or of the pictures, pair by name."""
        files = listed[source.file] if source.file else None
        if files is None or not files.is_folder:
            return [_Mask(_name(source), source)]
        pairs = sum(bool(files.candidates(name)) for name, _ in self._pictures)
        if 2 * pairs > min(self._pictures.count, sum(1 for _ in files)):
            return [_Mask(real_path(files.path).name, source, files)]
        masks = [
            _Mask(file.relative_to(files.path).with_suffix("").as_posix(), replace(source, file=file))
            for file in files
        ]
        if not masks:
            raise InputError(f"The folder {named(files.path)} holds no masks.")
        return masks


def _name(mask: MaskSource) -> str:
    """A seed is part of the name, so that results made for one seed are never scored under another's mask."""
    if mask.file:
        return mask.file.stem
    if mask.kind:
        share = f"{100 * mask.ratio:g}" if mask.kind in RATIO_KINDS else ""
        return (
            mask.kind
            + share
            + "-entries" * (mask.per_entry and mask.kind not in ENTRY_KINDS)
            + (f"-seed{mask.seed}" if mask.seed else "")
        )
    return "alpha" if mask.from_alpha else "nodata" if mask.from_nodata else "colour"


def _check_folders(job: CompareJob) -> None:
    """Refuse once what would otherwise fail for every case, or destroy an input."""
    masks = [mask.file for mask in job.masks]
    for role, paths in (("picture", [job.images]), ("mask", masks), ("reference", [job.reference])):
        for path in filter(None, paths):
            if not os.path.lexists(path):
                raise InputError(f"The {role} {named(path)} does not exist.")
            if any(
                real_path(path).is_relative_to(real_path(job.output / inner)) for inner in (CASES, EXPORTED)
            ):
                raise InputError(
                    f"The {role} {named(path)} lies among the output's files; choose another folder."
                )
            if is_folder(path) and real_path(path) == real_path(job.output):
                raise InputError(f"The output folder {named(job.output)} holds the {role}s; choose another.")
    if job.reference and is_folder(job.images) and not is_folder(job.reference):
        raise InputError("A folder of pictures needs a folder of references, named like them.")
