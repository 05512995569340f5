"""The paper's table, from made-up figures."""

import math
import re
from dataclasses import replace
from html import escape
from pathlib import Path

import numpy as np
import pytest
from markdown_it import MarkdownIt
from scipy import stats

from inpaint.comparison.job import CompareJob, Results
from inpaint.comparison.layout import Layout
from inpaint.comparison.overview import overview
from inpaint.comparison.results import CaseInfo, CaseResult, MethodResult
from inpaint.comparison.summary import summarise
from inpaint.comparison.tables import paper_table
from inpaint.comparison.typesetting import as_latex, as_markdown
from inpaint.jobs.job import MaskSource

ODD = r"_a|b* <i>&amp; [x](y) $\frac{$ 50% #1 ~^ `c` --"


def summarised(psnr, masks=("thin", "wide"), baseline=None):
    """`psnr` holds each method's figures, by picture and mask. NaN is a failure."""
    job = CompareJob(
        Path(), Path(), (MaskSource(kind="text"),), dict.fromkeys(psnr, Results(Path())), baseline
    )
    views = []
    for picture, mask in np.ndindex(np.shape(next(iter(psnr.values())))):
        figures = {method: values[picture][mask] for method, values in psnr.items()}
        cells = {
            method: MethodResult(error="failed")
            if math.isnan(value)
            else MethodResult(value, 0.9, seconds=1 + len(method))
            for method, value in figures.items()
        }
        scene = CaseInfo(9, 9, 0.1 + mask / 4, ".png", (0, 0, 9), ())
        views.append(
            CaseResult(len(views), str(picture), masks[mask], Layout("", ""), True, scene, cells=cells)
        )
    return job, summarise(job, views)


def test_gains_and_intervals_are_those_of_a_paired_t_test_over_the_pictures():
    random = np.random.default_rng(0)
    base = random.normal(30, 5, (7, 2))
    mine = base + random.normal(0.5, 0.3, (7, 2))
    _, summary = summarised({"mine": mine, "base": base}, baseline="base")
    for group, first, second in (
        (summary.masks["wide"], mine[:, 1], base[:, 1]),
        (summary.overall, mine.mean(axis=1), base.mean(axis=1)),
    ):
        line = group.lines["mine"]
        assert line.psnr.value == pytest.approx(first.mean())
        interval = line.psnr_gain.value + np.array([-1, 1]) * line.psnr_gain.margin
        assert interval == pytest.approx(stats.ttest_rel(first, second).confidence_interval(0.95))


def test_the_best_is_bold_but_not_for_a_method_that_failed_on_the_hard_picture():
    psnr = {"a": [[20], [30], [math.inf]], "bb": [[21], [31], [41]], "ccc": [[math.nan], [80], [80]]}
    lines = as_markdown(paper_table(*summarised(psnr))).splitlines()
    assert lines[4:7] == [
        "| thin | a | **50.00** | **0.9000** | **2.00** | baseline | baseline |",
        "| thin | bb | 31.00 | **0.9000** | 3.00 | -19.00 [-105.05, +67.05] | +0.0000 [+0.0000, +0.0000] |",
        "| thin | ccc (2 of 3) | 80.00 | 0.9000 | 4.00 | +15.00 [-429.72, +459.72] | "
        "+0.0000 [+0.0000, +0.0000] |",
    ]
    assert "1 failure;" in lines[-2] and "counts as 100" in lines[-1]


def test_names_stay_text_in_markdown_latex_and_plots(tmp_path):
    job, summary = summarised({ODD: [[30, 20]], "two\nlines": [[31, 21]]}, masks=(ODD, "[wide]"))
    table = paper_table(job, summary)
    html = MarkdownIt().enable(["table", "strikethrough"]).render(as_markdown(table))
    assert html.count(f"<td>{escape(ODD)}</td>") == 5 and f"from {escape(ODD)}," in html
    assert html.count("<tr>") == 7

    latex = as_latex(table).splitlines()
    name = (
        r"\_a\textbar{}b{*} \textless{}i\textgreater{}\&amp; {[}x](y) \$\textbackslash{}frac\{\$ 50\% \#1 "
        r"\textasciitilde{}\textasciicircum{} \textasciigrave{}c\textasciigrave{} -{}-"
    )
    assert rf"{name} & {name} & 30.00 & " in "\n".join(latex)
    assert r" & two\textbackslash{}nlines & \textbf{31.00} & " in "\n".join(latex)
    assert [len(re.findall(r"(?<!\\)&", line)) for line in latex if line.endswith(r"\\")] == [6] * 7

    job, summary = summarised({r"$\frac{$ 写真": [[30]]}, masks=[r"$\no$"])
    for _, draw, plot in overview(replace(job, output=tmp_path), summary, []):
        draw(plot, print)
    assert len(list(tmp_path.glob("figures/*.png"))) == len(list(tmp_path.glob("figures/*.pdf"))) == 2
