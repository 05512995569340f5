"""The names of a comparison's files. They are text, relative to the output folder, as a cluster needs."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from posixpath import join

from inpaint.errors import InputError

CASES = "cases"
EXPORTED = "exported"
FIGURES = "figures"
"""The small pictures and plots that a report shows."""

REPORT = "report.html"
TABLE = "results.csv"
LATEX = "results-table.tex"
MARKDOWN = "results-table.md"
COMMAND = "command.txt"
MASK = "mask.png"
SUMMARIES = (REPORT, TABLE, LATEX, MARKDOWN, COMMAND)
SUMMARY_PLOTS = (f"{FIGURES}/psnr-by-share.png", f"{FIGURES}/psnr-by-time.png")
SUFFIXES = (".png", ".tif")
"""A result or masked input has one of these."""

_VIEWS = ("original", "masked")
_PLOTS = ("singular-values", "error-scale")
_METHOD_ENDINGS = ("", "-crop", "-error")
_UNFIT_FOR_A_NAME = re.compile(r'^\.|[\x00-\x1f<>:"/\\|?*%]')


def file_stem(method: str) -> str:
    """Return a method's name as a file name. Characters that a file system refuses are percent-encoded."""
    return _UNFIT_FOR_A_NAME.sub(lambda sign: f"%{ord(sign[0]):02X}", method)


def check_names(methods: Iterable[str]) -> None:
    """Refuse methods whose files would have the names of other files."""
    taken = {"mask", "convergence", *_PLOTS, *(view + ending for view in _VIEWS for ending in ("", "-crop"))}
    for method in methods:
        stems = {(file_stem(method) + ending).casefold() for ending in _METHOD_ENDINGS}
        if stems & taken:
            raise InputError(
                f"The files of a method named {method!r} would replace others; choose another name."
            )
        taken |= stems


@dataclass(frozen=True)
class Layout:
    """The files of one case."""

    folder: str
    exported: str
    """The name, less its suffix, of the case's mask and masked input, each in its own tree."""

    @property
    def exported_mask(self) -> str:
        """The case's mask, for other programs."""
        return join(EXPORTED, "masks", f"{self.exported}.png")

    @property
    def page(self) -> str:
        """The case's HTML report."""
        return join(self.folder, REPORT)

    def exported_input(self, suffix: str) -> str:
        """Return the name of the masked picture, for other programs."""
        return join(EXPORTED, "masked", self.exported + suffix)

    def result(self, method: str, suffix: str) -> str:
        """Return the name of a method's result."""
        return join(self.folder, file_stem(method) + suffix)

    def figure(self, name: str) -> str:
        """Return the name of one of the report's pictures."""
        return join(self.folder, FIGURES, f"{file_stem(name)}.png")

    @property
    def scene_files(self) -> list[str]:
        """The files that preparing the case may write."""
        names = (*_VIEWS, *(f"{view}-crop" for view in _VIEWS), *_PLOTS)
        return [self.exported_mask, *map(self.exported_input, SUFFIXES), *map(self.figure, names)]

    def method_files(self, method: str) -> list[str]:
        """Return the files that one method's run may write."""
        figures = (self.figure(method + ending) for ending in _METHOD_ENDINGS)
        return [*(self.result(method, suffix) for suffix in SUFFIXES), *figures]

    def all_files(self, methods: Iterable[str]) -> list[str]:
        """Every file that the case may write."""
        results = (file for method in methods for file in self.method_files(method))
        return [*self.scene_files, *results, self.figure("convergence"), self.page]
