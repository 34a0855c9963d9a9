"""Code size, RAM and instructions per frame of the C encoder on a Cortex-M0.

    python -m benchmarks.firmware

Needs arm-none-eabi-gcc with newlib. The encoder runs on an emulated core, so the counts do not
depend on this machine, and its frames are compared with the Python encoder's. The peer is the
obvious alternative: a stored float matrix, multiplied with the compiler's software floating point.
"""

import base64
import shutil
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from unicorn import UC_ARCH_ARM, UC_MODE_MCLASS, UC_MODE_THUMB, Uc, arm_const

from benchmarks.command import command, header, row, section
from qcs_core import Problem, encode
from qcs_core.operators import seeded_matrix
from qcs_core.sensing import Gaussian

FIRMWARE = Path(__file__).resolve().parents[1] / "firmware"
GCC = "arm-none-eabi-gcc"
FLAGS = (
    "-std=c99 -mcpu=cortex-m0 -mthumb -Wall -Wextra -Wconversion -Werror -ffunction-sections "
    "-fdata-sections -nostartfiles --specs=nano.specs -Wl,--gc-sections,-Ttext=0,-e,run"
)
RETURN, STACK_TOP, STACK_BYTES = 0x80000, 0x20002000, 0x2000
FRAME, SAMPLES, WORK, MATRIX = 0x21000000, 0x21100000, 0x21200000, 0x21300000
HEADER_BYTES = 10
INSTRUCTIONS_PER_STEP = 1000
PAINT = b"\xa5"

ENCODER = """
#include "qcs.h"
static const qcs_sensor sensor = {{
    .kind = QCS_{kind}, .rounds = {rounds}, .seed = 7, .m = {m}, .n = {n},
    .quantizer = {{{quantizer}}}, .header = QCS_COUNTER | QCS_MEAN | QCS_NORM}};
int32_t run(const int16_t *samples, uint8_t *frame, int32_t *work)
{{
    return qcs_encode_i16(&sensor, samples, 0, frame, 0x100000, work);
}}
"""
PEER = """
#include <stdint.h>
void run(const int16_t *samples, uint8_t *frame, float *x, const float *matrix)
{{
    for (int j = 0; j < {n}; j++) x[j] = samples[j];
    for (int i = 0; i < {m}; i++) {{
        float sum = 0;
        for (int j = 0; j < {n}; j++) sum += *matrix++ * x[j];
        if (sum >= 0) frame[i / 8] |= (uint8_t)(0x80 >> i % 8);
    }}
}}
"""
QUANTIZERS: dict[str, tuple[str, dict[str, Any]]] = {
    "sign": (".kind = QCS_SIGN", {"kind": "sign"}),
    "3 bits, dither": (
        ".kind = QCS_LLOYD_MAX, .bits = 3, .dither_scale = 0.25f, .dither_seed = 1",
        {"kind": "lloyd_max", "bits": 3, "dither": {"seed": 1, "scale": 0.25}},
    ),
}


@dataclass(frozen=True)
class Program:
    flash: bytes
    entry: int
    symbols: list[str]


@dataclass(frozen=True)
class Run:
    instructions: int
    stack_bytes: int
    frame: bytes


def build(source: str, optimization: str) -> Program:
    """Link a function `run` with what it needs of the encoder and the compiler's libraries."""
    with tempfile.TemporaryDirectory() as name:
        main, elf, image = (Path(name) / file for file in ("main.c", "main.elf", "main.bin"))
        main.write_text(source)
        sources = [main, *sorted(FIRMWARE.glob("*.c"))]
        flags = [*FLAGS.split(), optimization, f"-I{FIRMWARE}"]
        subprocess.run([GCC, *flags, *sources, "-o", elf], check=True)
        subprocess.run(["arm-none-eabi-objcopy", "-O", "binary", elf, image], check=True)
        listing = subprocess.check_output(["arm-none-eabi-nm", "-P", elf], text=True)
        addresses = {line.split()[0]: line.split()[2] for line in listing.splitlines()}
        return Program(image.read_bytes(), int(addresses["run"], 16), list(addresses))


def emulate(program: Program, samples: bytes, frame_bytes: int, matrix: bytes = b"") -> Run:
    core = Uc(UC_ARCH_ARM, UC_MODE_THUMB | UC_MODE_MCLASS)
    core.ctl_set_cpu_model(arm_const.UC_CPU_ARM_CORTEX_M0)
    core.mem_map(0, 2 * RETURN)
    core.mem_map(STACK_TOP - STACK_BYTES, STACK_BYTES)
    core.mem_map(FRAME, MATRIX - FRAME + (len(matrix) // 4096 + 1) * 4096)
    core.mem_write(0, program.flash)
    core.mem_write(STACK_TOP - STACK_BYTES, PAINT * STACK_BYTES)
    core.mem_write(SAMPLES, samples)
    core.mem_write(MATRIX, matrix)
    registers = {"R0": SAMPLES, "R1": FRAME, "R2": WORK, "R3": MATRIX}
    for name, value in (registers | {"SP": STACK_TOP, "LR": RETURN | 1}).items():
        core.reg_write(getattr(arm_const, f"UC_ARM_REG_{name}"), value)

    address, instructions = program.entry, 0
    while address != RETURN:
        core.emu_start(address | 1, RETURN, count=INSTRUCTIONS_PER_STEP)
        address = core.reg_read(arm_const.UC_ARM_REG_PC)
        instructions += INSTRUCTIONS_PER_STEP
    stack = core.mem_read(STACK_TOP - STACK_BYTES, STACK_BYTES).lstrip(PAINT)
    return Run(instructions, len(stack), bytes(core.mem_read(FRAME, frame_bytes)))


def main() -> None:
    parser = command(__doc__)
    parser.add_argument("--m", type=int, default=512, help="measurements per frame")
    parser.add_argument("--n", type=int, default=512, help="samples per frame")
    parser.add_argument("--optimize", default="s", choices=["s", "2"], help="as in gcc -O")
    args = parser.parse_args()
    if not shutil.which(GCC):
        parser.error(f"{GCC} is missing; on Debian, install gcc-arm-none-eabi")
    with section(args, "firmware", __doc__):
        measure(*((32, 32) if args.quick else (args.m, args.n)), f"-O{args.optimize}")


def measure(m: int, n: int, optimization: str) -> None:
    samples = np.random.default_rng(0).normal(500, 3000, n).astype("<i2")

    def problem(kind: str, rounds: int, quantizer: dict[str, Any]) -> Problem:
        sensing = {"kind": kind, "seed": 7, "m": m, "n": n}
        sensing |= {"rounds": rounds} if rounds > 1 else {}
        return Problem.model_validate({"sensing": sensing, "quantizer": quantizer})

    matrix = seeded_matrix(Gaussian(seed=7, m=m, n=n)).astype("<f4").tobytes()
    stored = build(PEER.format(m=m, n=n), optimization)
    peer = emulate(stored, samples.tobytes(), 1, matrix)

    header("Matrix", "Quantizer", "Flash", "Stack", "Work array", "Instructions", "Of the peer's")

    def report(name: str, quantizer: str, flash: int, work: int, run: Run) -> None:
        sizes = [f"{size:,}" for size in (flash, run.stack_bytes, work, run.instructions)]
        row(name, quantizer, *sizes, f"{run.instructions / peer.instructions:.1%}")

    for kind, rounds in (("gaussian", 1), ("rademacher", 1), ("hadamard", 1), ("hadamard", 2)):
        for name, (settings, quantizer) in QUANTIZERS.items():
            source = ENCODER.format(kind=kind.upper(), rounds=rounds, m=m, n=n, quantizer=settings)
            program = build(source, optimization)
            if any(symbol.startswith(("__aeabi_f", "__aeabi_d")) for symbol in program.symbols):
                raise SystemExit("The encoder was linked with floating-point routines.")
            (frame,) = encode(problem(kind, rounds, quantizer), samples, normalize=True)
            expected = base64.b64decode(frame.packed or "")
            run = emulate(program, samples.tobytes(), HEADER_BYTES + len(expected))
            if run.frame[HEADER_BYTES:] != expected:
                raise SystemExit(f"The {kind} codes differ from the Python encoder's.")
            work = 4 << (n - 1).bit_length() if kind == "hadamard" else 0
            label = f"`{kind}`" + (f", {rounds} rounds" if rounds > 1 else "")
            report(label, name, len(program.flash), work, run)
    report("Peer: stored floats", "sign", len(stored.flash) + len(matrix), 4 * n, peer)


if __name__ == "__main__":
    main()
