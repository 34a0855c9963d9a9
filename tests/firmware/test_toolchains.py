"""The encoder, the examples and the planner's header as C++, and on an Arduino Uno's chip."""

import re
import subprocess
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from qcs_core.frames.sensor import SensorDefinition
from qcs_core.planning.chip import c_header, ram_bytes
from tests.support.programs import system_program

WARNINGS = "-Wall -Wextra -Wconversion -Wshadow -Werror -Os"
AVR = "-mmcu=atmega328p -ffunction-sections -fdata-sections -Wl,--gc-sections"
COMPILERS = {
    "g++": "g++",
    "avr-gcc": f"avr-gcc -std=gnu11 {AVR}",  # as the Arduino IDE builds .c files
    "avr-g++": f"avr-g++ {AVR}",
}
HEADER = ["counter", "mean", "norm"]
LAYOUT = ["header", "bit_order", "packet_bytes"]
SENSORS = {
    "gaussian": {"sensing": {"kind": "gaussian", "seed": 2**53 - 1, "m": 70, "n": 200}},
    "rademacher": {
        "sensing": {"kind": "rademacher", "seed": 7, "m": 50, "n": 100},
        "quantizer": {"kind": "lloyd_max", "bits": 8},
        "header": HEADER,
        "bit_order": "lsb",
    },
    "hadamard": {
        "sensing": {"kind": "hadamard", "rounds": 2, "seed": 7, "m": 80, "n": 64},
        "quantizer": {"kind": "lloyd_max", "bits": 3},
        "header": HEADER,
        "channels": [{"name": "x"}, {"name": "y"}],
        "packet_bytes": 11,
    },
}


@pytest.fixture(scope="module")
def compile_with(firmware):
    def run(name, *arguments, folder):
        program, *flags = f"{COMPILERS[name]} {WARNINGS}".split()
        command = [system_program(program), *flags, f"-I{firmware}", f"-I{folder}", *arguments]
        subprocess.run(command, cwd=folder, check=True)

    return run


@pytest.fixture(scope="module")
def objects(firmware, compile_with, tmp_path_factory):
    @cache
    def built_by(name):
        folder = tmp_path_factory.mktemp("objects")
        compile_with(name, "-c", *firmware.glob("*.c"), folder=folder)
        return list(folder.glob("*.o"))

    return built_by


@pytest.mark.parametrize(
    ("kind", "library"), [*((kind, "avr-gcc") for kind in SENSORS), ("gaussian", "avr-g++")]
)
def test_an_avr_sends_the_desktop_s_bytes_within_the_planned_ram(
    compile_with, objects, sense, tmp_path, kind, library
):
    definition, source = SENSORS[kind], Path(__file__).with_name("planned_avr.c")
    sensor = SensorDefinition.of(definition)
    (tmp_path / "sensor.h").write_text(c_header(definition))
    compile_with("avr-g++", source, *objects(library), "-o", "main.elf", folder=tmp_path)

    command = [system_program("simavr"), "-m", "atmega328p", "-f", "16000000", "main.elf"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, check=True, timeout=120)
    digits = re.findall(rb"<([a-p])([a-p])", done.stdout + done.stderr)
    printed = bytes(16 * (high[0] - 97) + low[0] - 97 for high, low in digits)

    j = np.arange(sensor.shape[1] * sensor.channel_count)
    layout = {name: definition[name] for name in LAYOUT if name in definition}
    samples = (j * j * 40503).astype("int16")[None]
    expected = sense(definition, samples, channels=sensor.channel_count, **layout)
    assert printed[:-2] == expected.tobytes()
    assert int.from_bytes(printed[-2:], "little") <= ram_bytes(sensor, 16) <= 2048


def test_the_example_sends_the_same_bytes_as_cpp(
    compile_with, objects, example, firmware, tmp_path
):
    source = firmware / "example" / "sensor.c"
    compile_with("g++", source, *objects("g++"), "-o", "sensor", folder=tmp_path)
    flags = ["--n", "4", "--quantizer", "lloyd_max", "--bits", "3", "--header", "mean,norm"]
    sent = subprocess.check_output([tmp_path / "sensor", *flags], input=b"3 1 4 1")
    assert sent == example(*flags, stdin=b"3 1 4 1").stdout != b""


@pytest.mark.parametrize("compiler", COMPILERS)
def test_the_manual_s_examples_and_the_planner_s_header_compile(
    compile_with, firmware, tmp_path, compiler
):
    (tmp_path / "sensor.h").write_text(c_header(SENSORS["hadamard"]))
    manual = "".join(page.read_text() for page in (firmware.parent / "docs").glob("*.md"))
    examples = re.findall(r"```c\n(.*?)```", manual, re.DOTALL)
    assert len(examples) >= 2
    for number, text in enumerate(examples):
        (tmp_path / f"example{number}.c").write_text(text)
    compile_with(compiler, "-c", *tmp_path.glob("*.c"), folder=tmp_path)
