"""Train the built-in prior of natural images: a small network that removes white noise.

    pip install torch
    apt-get download lomiri-wallpapers-16.04 libjxl-testdata
    for package in *.deb; do dpkg -x $package pictures; done
    python training/natural_images.py pictures

It writes qcs_core/decoding/priors/pictures/natural.npz, which network.py in that folder runs with
NumPy alone. The network has no biases, so it serves at any scale (Mohan, Kadkhodaie, Simoncelli and
Fernandez-Granda, "Robust and Interpretable Blind Image Denoising via Bias-Free Convolutional Neural
Networks"). Besides photographs it sees drawn shapes, which teach it sharp edges, lines and dots.
"""

import argparse
from pathlib import Path

import numpy as np
import torch
from numpy.typing import NDArray
from PIL import Image, ImageDraw
from torch.nn import functional

WEIGHTS = Path(__file__).parents[1] / "qcs_core/decoding/priors/pictures/natural.npz"
# docs/images.md credits each of these. None is used by a benchmark or a test.
PHOTOGRAPHS = (
    "aitzgorri_by_Aitzol_Berasategi.jpg",
    "friends_by_Aitzol_Berasategi.jpg",
    "life_by_Aitzol_Berasategi.jpg",
    "picosdeeuropa_by_Aitzol_Berasategi.jpg",
    "sunset_by_Aitzol_Berasategi.jpg",
    "Picture_0B_by_freespace.jpg",
    "Picture_1A_by_freespace.jpg",
    "Wine_by_Jakkub_Mede.jpg",
    "seeding_by_Clements_Engelhardt.jpg",
    "cvo9xd_keong_macan_srgb8.png",
    "tmshre_riaphotographs_srgb8.png",
    "u76c0g_bliznaca_srgb8.png",
)
_FINE, _COARSE = 32, 64  # channels at a half and at a quarter of the resolution
_SIDE, _BATCH, _DRAWINGS = 40, 16, 64
_LEAST_NOISE, _MOST_NOISE = 0.008, 0.3  # deviations, for pictures from 0 to 1


class Network(torch.nn.Module):
    def __init__(self) -> None:
        super().__init__()
        sizes = {"first": (5, _FINE, 3), "down": (4 * _FINE, _COARSE, 1)}
        sizes |= {"up": (_COARSE, 4 * _FINE, 1), "last": (_FINE, 4, 3)}
        for block, width in (("a", _FINE), ("b", _COARSE), ("c", _COARSE), ("d", _FINE)):
            sizes |= {f"{block}{layer}": (width, width, 3) for layer in (1, 2)}
        self.layers = torch.nn.ModuleDict(
            {name: torch.nn.Conv2d(*size, bias=False) for name, size in sizes.items()}
        )

    def weights(self) -> dict[str, torch.Tensor]:
        """The first layer's sum to zero over the pixels, so that an offset changes nothing."""
        found = {name: layer.weight for name, layer in self.layers.items()}
        pixels, level = found["first"].split(4, dim=1)
        found["first"] = torch.cat([pixels - pixels.mean((1, 2, 3), keepdim=True), level], 1)
        return found

    def forward(self, noisy: torch.Tensor, deviation: torch.Tensor) -> torch.Tensor:
        """The noise that it finds."""
        weights = self.weights()

        def layer(x: torch.Tensor, name: str) -> torch.Tensor:
            return functional.conv2d(x, weights[name], padding=weights[name].shape[-1] // 2)

        def block(x: torch.Tensor, name: str) -> torch.Tensor:
            return x + layer(layer(x, f"{name}1").relu(), f"{name}2")

        x = functional.pixel_unshuffle(functional.pad(noisy, (2,) * 4, "reflect"), 2)
        x = functional.conv2d(torch.cat([x, deviation.expand_as(x[:, :1])], 1), weights["first"])
        with torch.autocast("cpu", torch.bfloat16):
            fine = block(x.bfloat16().contiguous(memory_format=torch.channels_last), "a")
            coarse = block(block(layer(functional.pixel_unshuffle(fine, 2), "down"), "b"), "c")
            x = layer(block(fine + functional.pixel_shuffle(layer(coarse, "up"), 2), "d"), "last")
        return functional.pixel_shuffle(x.float(), 2)


def photographs(folder: Path, rng: np.random.Generator) -> list[Image.Image]:
    """Each at several sizes, all small enough to be sharp, and some of them turned."""
    found = []
    for name in PHOTOGRAPHS:
        paths = sorted(folder.rglob(name))
        if not paths:
            raise SystemExit(f"{name} is not under {folder}")
        whole = Image.open(paths[-1]).convert("L").convert("F")
        for turn, side in enumerate(np.geomspace(120, min(1000, 0.8 * max(whole.size)), 8)):
            turned = whole.rotate(turn % 2 * rng.uniform(-45, 45), Image.Resampling.BICUBIC)
            found.append(_shrunk(turned, side / max(whole.size), rng))
    return found


def drawing(rng: np.random.Generator) -> Image.Image:
    """Shapes and strokes of all sizes that cover each other, with a little shading."""
    picture, grey = Image.new("F", (768, 768), 128), rng.uniform(0, 255, 2)
    pen, is_two_toned = ImageDraw.Draw(picture), rng.random() < 0.3
    for radius in np.sort(rng.uniform(3e-3, 0.2, int(rng.integers(60, 700))) ** -1)[::-1]:
        centre, extent = rng.uniform(0, 768, 2), radius * rng.uniform(0.3, 1.5, 2)
        box, kind = [*(centre - extent), *(centre + extent)], rng.integers(5)
        fill = float(rng.choice(grey) if is_two_toned else rng.uniform(0, 255))
        corners = (centre + 2 * radius * rng.normal(size=(3, 2))).ravel().tolist()
        if kind < 2:
            (pen.ellipse, pen.rectangle)[kind](box, fill)
        elif kind == 2:
            pen.polygon(corners, fill)
        elif kind == 3:
            pen.line(corners, fill, int(rng.integers(2, 12)))
        else:
            pen.ellipse(box, None, fill, int(rng.integers(2, 10)))
    light = Image.fromarray(rng.uniform(0.5, 1, (6, 6)).astype(np.float32))
    shaded = np.asarray(picture) * np.asarray(light.resize(picture.size, Image.Resampling.BICUBIC))
    return _shrunk(Image.fromarray(shaded), 1 / 4, rng)


def _shrunk(picture: Image.Image, factor: float, rng: np.random.Generator) -> Image.Image:
    filters = Image.Resampling.BOX, Image.Resampling.LANCZOS, Image.Resampling.BILINEAR
    size = round(picture.width * factor), round(picture.height * factor)
    return picture.resize(size, filters[rng.integers(3)])


def patch(pictures: list[NDArray[np.float32]], rng: np.random.Generator) -> NDArray[np.float32]:
    """A piece in any orientation and of either sign. Blank ones teach little, and are rare."""
    while True:
        picture = pictures[rng.integers(len(pictures))]
        top, left = rng.integers(np.array(picture.shape) - _SIDE + 1)
        piece = np.rot90(picture[top : top + _SIDE, left : left + _SIDE], rng.integers(4))
        if piece.std() > rng.uniform(0, 0.08):
            return piece[:: rng.choice([-1, 1])] * np.float32(rng.choice([-1, 1]))


def train(folder: Path, steps: int) -> Network:
    rng = np.random.default_rng(0)
    torch.manual_seed(0)
    drawings = [drawing(rng) for _ in range(_DRAWINGS)]
    pictures = [np.asarray(each) / 255 for each in photographs(folder, rng) + drawings]
    network, running = Network().to(memory_format=torch.channels_last), 1.0
    optimizer = torch.optim.Adam(network.parameters(), betas=(0.9, 0.99), fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimizer, 1.5e-3, steps, pct_start=0.03, anneal_strategy="linear", cycle_momentum=False
    )
    for step in range(steps):
        clean = torch.from_numpy(np.array([patch(pictures, rng) for _ in range(_BATCH)]))[:, None]
        deviation = _LEAST_NOISE * (_MOST_NOISE / _LEAST_NOISE) ** torch.rand(_BATCH, 1, 1, 1)
        noise = torch.randn_like(clean)
        # In units of the noise, and by each patch's logarithm, all levels of noise weigh alike.
        found = network(clean / deviation + noise, torch.ones_like(deviation))
        loss = ((found - noise).square().mean((1, 2, 3)) + 0.03).log().mean()
        optimizer.zero_grad()
        loss.backward()
        torch.nn.utils.clip_grad_norm_(network.parameters(), 1.0)
        optimizer.step()
        schedule.step()
        running += (loss.item() - running) / min(step + 1, 500)
        if (step + 1) % 1000 == 0:
            print(f"step {step + 1} of {steps}: loss {running:.3f}", flush=True)
    return network


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path, help="it is searched for the photographs")
    parser.add_argument("--steps", type=int, default=50_000)
    parser.add_argument("--output", type=Path, default=WEIGHTS)
    args = parser.parse_args()
    weights = train(args.folder, args.steps).weights()
    np.savez(args.output, **{name: own.detach().half().numpy() for name, own in weights.items()})


if __name__ == "__main__":
    main()
