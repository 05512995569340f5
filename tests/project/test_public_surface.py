"""The names that the manual shows keep working. `released.txt` lists them, and no others.

tests/batch/test_version1.py runs a `command.txt` that the first release stored.
The routes are pinned in tests/web/test_api.py, which has a server.
"""

import argparse
import dataclasses
import inspect
import re
import subprocess
import sys
from pathlib import Path

import inpaint
from inpaint.cli import build_parser
from inpaint.core.options import describe
from inpaint.methods.registry import METHODS
from inpaint.pipeline.repairing import RepairOptions
from inpaint.web.server.settings import Settings, variable

ROOT = Path(__file__).parents[2]
MANUAL = "\n".join(page.read_text("utf-8") for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")])
CODE_SPANS = re.findall(r"```.*?```|`[^`]+`", MANUAL, re.DOTALL)
SHOWN = set(re.findall(r"[\w-]+", " ".join(CODE_SPANS)))
SOLVER_KEYWORDS = {"tolerance", "max_iterations", "callback"}  # The manual gives these once, for all solvers.


def shows(function, parameter):
    """Whether the manual shows a parameter. Those of the solvers count only on their own page."""
    if not function.__module__.startswith("inpaint.lowrank"):
        return parameter.name in SHOWN
    page = (ROOT / "docs/lowrank.md").read_text("utf-8")
    return (
        parameter.default is parameter.empty
        or parameter.name in SOLVER_KEYWORDS
        or re.search(rf"\b{parameter.name}=|`{parameter.name}`", page)
    )


def python_surface():
    for module in (inpaint, inpaint.lowrank):
        for name in SHOWN.intersection(module.__all__):
            value, title = getattr(module, name), f"{module.__name__}.{name}"
            if dataclasses.is_dataclass(value):
                members = {field.name for field in dataclasses.fields(value)} | set(vars(value))
                yield from (f"{title}.{member}" for member in members & SHOWN if not member.startswith("_"))
            elif inspect.isclass(value):
                yield from (f"{title} is a {base.__name__}" for base in value.__bases__)
            elif callable(value):
                for position, parameter in enumerate(inspect.signature(value).parameters.values()):
                    place = position if parameter.kind is parameter.POSITIONAL_OR_KEYWORD else "keyword"
                    if shows(value, parameter):
                        yield f"{title} {place}: {parameter.replace(annotation=parameter.empty)}"


def options_surface():
    for name, declared in {
        **{name: method.options for name, method in METHODS.items()},
        "repair": RepairOptions,
    }.items():
        for key, option in describe(declared).items():
            yield from (f"option {name} {key}: {values}" for values in option.allowed.split(" or "))


def command_surface():
    (commands,) = (
        action for action in build_parser()._actions if isinstance(action, argparse._SubParsersAction)
    )
    for name, parser in commands.choices.items():
        for action in parser._actions:
            yield from (f"command {name} {flag}" for flag in action.option_strings if flag in SHOWN)


def surface():
    variables = (f"variable {variable(setting.name)}" for setting in dataclasses.fields(Settings))
    return [*python_surface(), *options_surface(), *command_surface(), *variables]


def test_names_signatures_options_and_flags_are_the_released_ones():
    released, present = set(Path(__file__).with_name("released.txt").read_text().splitlines()), set(surface())
    assert released - present == set(), (
        "These were released, so they must keep working and stay in the manual."
    )
    assert present - released == set(), "The manual shows these, so add them to released.txt."


def test_help_loads_no_solver():
    code = "import sys, inpaint.cli; inpaint.cli.build_parser(); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    ).stdout.split()
    assert "inpaint.cli.fill" in loaded and not {"numpy", "scipy", "numba", "gradio", "PIL"} & set(loaded)
