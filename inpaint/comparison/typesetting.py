"""A table as plain text, Markdown and LaTeX. In each, a name stays text, whatever signs it holds."""

import re
from typing import TypeVar

from inpaint.comparison.tables import VERSION, Entry, Table

Value = TypeVar("Value")

_MARKDOWN_SIGNS = re.compile(r"[\\`*_\[\]{}<>|~^&$#!@:]|(?<=www)\.")
_LATEX_SIGNS = str.maketrans(
    {sign: f"\\{sign}" for sign in "#$%&_{}"}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "`": r"\textasciigrave{}",
        '"': r"\texttt{\char34}",
        # At the start of a row, these would be read as arguments of the `\\` before.
        "[": "{[}",
        "*": "{*}",
    }
)


def as_text(table: Table) -> str:
    """Typeset a table in aligned columns, for a terminal."""
    rows = [
        table.header,
        *([_on_one_line(entry.text) for entry in row] for group in table.groups for row in group),
    ]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    styles = [f"{side}{width}" for side, width in zip(_by_column(table, "<", ">"), widths, strict=True)]
    return "\n".join("  ".join(map(format, row, styles)) for row in rows)


def as_markdown(table: Table) -> str:
    """Typeset a table as Markdown, with the best figures in bold."""

    def text(words: str) -> str:
        return _MARKDOWN_SIGNS.sub(r"\\\g<0>", _on_one_line(words))

    def entry(entry: Entry, is_name: bool) -> str:
        return text(entry.text) if is_name else f"**{entry.text}**" if entry.best else entry.text

    header = list(map(text, table.header)) if table.names_in_header else table.header
    rows = [header, _by_column(table, "---", "--:")]
    rows += [list(map(entry, row, _by_column(table, True, False))) for group in table.groups for row in group]
    lines = [f"| {' | '.join(row)} |" for row in rows]
    return "\n".join(
        [f"<!-- inpaint table, version {VERSION} -->", "", *lines, "", *map(text, table.notes), ""]
    )


def as_latex(table: Table) -> str:
    """Typeset a table as a LaTeX `tabular` for booktabs, with the best figures in bold."""

    def text(words: str) -> str:
        return re.sub("-(?=-)", "-{}", _on_one_line(words).translate(_LATEX_SIGNS))

    def entry(entry: Entry, is_name: bool) -> str:
        if is_name:
            return text(entry.text)
        figures = re.sub(r"[+-](?=\d)", r"$\g<0>$", entry.text)
        return rf"\textbf{{{figures}}}" if entry.best else figures

    lines = [
        f"% inpaint table, version {VERSION}. It needs \\usepackage{{booktabs}}.",
        *(f"% {text(note)}" for note in table.notes),
        rf"\begin{{tabular}}{{{''.join(_by_column(table, 'l', 'r'))}}}",
        r"\toprule",
        " & ".join(map(text, table.header)) + r" \\",
    ]
    for group in table.groups:
        lines.append(r"\midrule")
        for number, row in enumerate(group):
            cells = list(map(entry, row, _by_column(table, True, False)))
            lines.append(" & ".join(["" if number else cells[0], *cells[1:]]) + r" \\")
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}", ""])


def _by_column(table: Table, of_names: Value, of_figures: Value) -> list[Value]:
    return [of_names] * table.names + [of_figures] * (len(table.header) - table.names)


def _on_one_line(text: str) -> str:
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in text)
