import re
from dataclasses import fields
from pathlib import Path

import pytest
import yaml

from inpaint.errors import InputError
from inpaint.files import MAX_PIXELS
from inpaint.web.server.settings import Settings, flag, read_settings


def test_the_defaults_are_local_and_share_the_commands_pixel_limit():
    settings = read_settings({}, {"INPAINT_LOGIN": ""})
    assert (settings.host, settings.port, settings.login) == ("127.0.0.1", 7860, "")
    assert settings.max_pixels == MAX_PIXELS


def test_a_flag_wins_over_a_variable():
    environment = {"INPAINT_PORT": "8000", "INPAINT_TIME_LIMIT": "2.5", "INPAINT_PATH_PREFIX": "a/b/"}
    assert read_settings({"port": "0"}, environment) == Settings(port=0, time_limit=2.5, path_prefix="/a/b")


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("INPAINT_PORT", "70000"),
        ("INPAINT_WORKERS", "1.5"),
        ("INPAINT_QUEUE_LENGTH", "-1"),
        ("INPAINT_TIME_LIMIT", "nan"),
        ("INPAINT_MAX_MEGAPIXELS", "inf"),
        ("INPAINT_LOGIN", "nobody"),
        ("INPAINT_PROXY_HOSTS", "https://photos.example.org/"),
        ("INPAINT_PATH_PREFIX", "/a b"),
        ("INPAINT_ALLOWED_HOSTS", "*"),
        ("INPAINT_KEEP_WORK", "perhaps"),
    ],
)
def test_a_bad_value_is_refused_by_name(name, value):
    with pytest.raises(InputError, match=name):
        read_settings({}, {name: value})


def test_compose_limits_the_container_and_sets_only_real_settings():
    service = yaml.safe_load((Path(__file__).parents[2] / "compose.yaml").read_text())["services"]["inpaint"]
    fixed = {name: value for name, value in service["environment"].items() if "$" not in value}
    settings = read_settings({}, fixed)
    for name, value in fixed.items():
        assert getattr(settings, name.removeprefix("INPAINT_").lower()) == float(value)
    assert service["cpus"] == settings.workers and service["mem_limit"]
    assert service["environment"]["INPAINT_ALLOWED_HOSTS"].endswith(":-localhost}")
    assert settings.max_store_mb < 2000 and "size=2g" in service["tmpfs"][0]


def test_the_manual_has_every_setting_with_its_default():
    manual = (Path(__file__).parents[2] / "docs/deployment.md").read_text()
    rows = dict(re.findall(r"^\| `(--[\w-]+)` \| ([^|]+) \|", manual, re.MULTILINE))
    assert rows.keys() == {flag(setting.name) for setting in fields(Settings)}
    for setting in fields(Settings):
        if type(setting.default) in (int, float):
            assert float(rows[flag(setting.name)].replace(",", "")) == setting.default
