"""Whatever a program or a script could name in a release is still there."""

import pkgutil
import sys

import pytest

from tests.promises.release import RELEASES, qcs_in_process, sample, serving
from tests.promises.surface import arguments_of, flags_of

NAMES, FLAGS, SETTINGS = (
    {release: sample(release, file) for release in RELEASES}
    for file in ("names.json", "flags.json", "settings.json")
)
# No text is wrong for these two. `serving` sets the folder, and the last test the host.
FREE_TEXT = {"QCS_DATA_DIR", "QCS_HOST"}


@pytest.mark.parametrize("release", RELEASES)
def test_every_public_name_imports(release):
    def imports(name):
        try:
            pkgutil.resolve_name(name)
        except (ImportError, AttributeError):
            return False
        return True

    assert [name for name in NAMES[release] if not imports(name)] == []


def takes_every_call(old, new):
    """Whether each call that fits the arguments `old` fits `new`, with the same meaning."""

    def parse(arguments):
        words = [word for word in arguments.split(", ") if word]
        names = [word.rstrip("=") for word in words]
        positional = names[: names.index("*")] if "*" in names else names
        required = {word for word in words if not word.endswith(("=", "*"))}
        return [name for name in positional if name != "**"], set(names) - {"*"}, required

    (old_order, old_names, old_required), (order, names, required) = parse(old), parse(new)
    return order[: len(old_order)] == old_order and old_names <= names and required <= old_required


@pytest.mark.parametrize(
    ("new", "fits"),
    [
        ("a, b=, e=, *, c=, d=", True),
        ("a=, b=, c=", True),
        ("b=, a=, *, c=", False),
        ("a, *, b=, c=", False),
        ("a, b, *, c=", False),
        ("a, b=, *, c=, d", False),
        ("a, b=", False),
    ],
)
def test_the_comparison_of_arguments_tells_a_break_from_an_addition(new, fits):
    assert takes_every_call("a, b=, *, c=", new) == fits


@pytest.mark.parametrize("release", RELEASES)
def test_every_public_function_and_class_takes_its_released_arguments(release):
    names = NAMES[release]
    today = {name: arguments_of(name) for name, old in names.items() if old is not None}
    broken = {name: new for name, new in today.items() if not takes_every_call(names[name], new)}
    assert broken == {}


@pytest.mark.parametrize("command", sorted(set().union(*FLAGS.values())))
def test_a_command_has_its_released_flags(command):
    def kept(old, new):
        if old.startswith("{") and new is not None:
            return new == "VALUE" or set(old[1:-1].split(",")) <= set(new[1:-1].split(","))
        return old == new

    today = flags_of(command)
    released = [pair for flags in FLAGS.values() for pair in flags.get(command, {}).items()]
    assert [flag for flag, old in released if not kept(old, today.get(flag))] == []


@pytest.mark.parametrize("variable", sorted(set().union(*SETTINGS.values()) - FREE_TEXT))
def test_a_setting_is_still_read_from_its_variable(variable):
    code, message = qcs_in_process("api", **{variable: "no/such:value"})
    assert code == 2
    assert variable in message


def test_the_service_runs_with_every_variable_set(tmp_path):
    host = "127.0.0.2" if sys.platform == "linux" else "127.0.0.1"
    with serving(tmp_path, **SETTINGS["v0_2"] | SETTINGS["v0_1"] | {"QCS_HOST": host}) as (http, _):
        assert http.base_url.host == host
        assert http.get("/readyz").status_code == 200
