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
PICTURES_LATEX = "results-by-picture.tex"
PICTURES_MARKDOWN = "results-by-picture.md"
SUMMARIES = (REPORT, TABLE, LATEX, MARKDOWN, PICTURES_LATEX, PICTURES_MARKDOWN, COMMAND)
FIGURE_SUFFIXES = (".png", ".pdf")
ARRAY_SUFFIXES = (".npy", ".mat")
SUFFIXES = (".png", ".tif", *ARRAY_SUFFIXES)
"""A result, masked input or exported mask has one of these."""

CASE_PLOTS = ("convergence", "psnr-by-band")
_VIEWS = ("original", "masked")
_PLOTS = ("singular-values", "error-scale")
_METHOD_ENDINGS = ("", "-crop", "-error")
_UNFIT_FOR_A_NAME = re.compile(r'^\.|[\x00-\x1f<>:"/\\|?*%]')


def file_stem(method: str) -> str:
    """Return a method's name as a file name. Characters that a file system refuses are percent-encoded."""
    return _UNFIT_FOR_A_NAME.sub(lambda sign: f"%{ord(sign[0]):02X}", method)


def plot_files(folder: str, name: str) -> list[str]:
    """Return the names of a plot's PNG and PDF, among the figures of a case's folder or of the top one."""
    return [join(folder, FIGURES, file_stem(name) + suffix) for suffix in FIGURE_SUFFIXES]


def check_names(methods: Iterable[str]) -> None:
    """Refuse methods whose files would have the names of other files."""
    taken = {
        "mask",
        "zoomed-results",
        *CASE_PLOTS,
        *_PLOTS,
        *(view + ending for view in _VIEWS for ending in ("", "-crop")),
    }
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

    def exported_mask(self, suffix: str) -> str:
        """Return the name of the case's mask, for other programs."""
        return join(EXPORTED, "masks", self.exported + suffix)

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
        exported = [self.exported_mask(".png"), *map(self.exported_input, SUFFIXES)]
        return [*exported, *map(self.figure, names), *map(self.exported_mask, SUFFIXES[1:])]

    def method_files(self, method: str) -> list[str]:
        """Return the files that one method's run may write."""
        figures = (self.figure(method + ending) for ending in _METHOD_ENDINGS)
        return [*(self.result(method, suffix) for suffix in SUFFIXES), *figures]

    def all_files(self, methods: Iterable[str]) -> list[str]:
        """Every file that the case may write."""
        results = (file for method in methods for file in self.method_files(method))
        plots = (file for name in CASE_PLOTS for file in plot_files(self.folder, name))
        return [*self.scene_files, *results, *plots, self.page]
