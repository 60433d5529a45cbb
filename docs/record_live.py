"""Records the README's animation of Live: python -m docs.record_live. It needs Chromium and the `test` extra."""

import io
from pathlib import Path

from PIL import Image

from tests.browser.driver import MATRLS, Visitor, chromium, serving

TARGET = Path(__file__).with_name("live.gif")
MOST_BYTES = 2_000_000
SPEED = 30  # steps a second: slow enough for a screenshot every few steps
STEPS_A_FRAME, MILLISECONDS_A_FRAME = 10, 110
PRESSES, END = (250, 620), 930  # steps


def record() -> list[Image.Image]:
    frames = []
    with serving(MATRLS, "/") as app, chromium() as browser:
        visitor = Visitor(browser, app.url, width=1240, height=720).open(f"?page=live&speed={SPEED}")
        tab = visitor.page
        tab.evaluate("document.addEventListener('matrls-frame', (event) => (window.step = event.detail.frame.end))")
        visitor.press("Reset")
        top, bottom = tab.locator(".lead").bounding_box(), tab.locator(".scene").bounding_box()
        area = top | {"y": top["y"] - 6, "height": bottom["y"] + bottom["height"] - top["y"] + 10}
        for step in range(STEPS_A_FRAME, END, STEPS_A_FRAME):
            tab.wait_for_function(f"window.step >= {step}")
            if step in PRESSES:
                visitor.press("Mute input")
            frames.append(Image.open(io.BytesIO(tab.screenshot(clip=area))).convert("RGB"))
    return frames


def main() -> None:
    frames = record()
    samples = Image.new("RGB", (frames[0].width, 2 * frames[0].height))
    samples.paste(frames[len(frames) // 2])
    samples.paste(frames[-1], (0, frames[0].height))
    palette = samples.quantize(96, Image.Quantize.FASTOCTREE)
    first, *others = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    durations = [MILLISECONDS_A_FRAME] * len(others) + [2500]
    first.save(TARGET, save_all=True, append_images=others, duration=durations, loop=0, optimize=True)
    size = TARGET.stat().st_size
    print(f"{TARGET.name}: {len(frames)} frames, {size / 1e6:.2f} MB")
    if size > MOST_BYTES:
        raise SystemExit("That is too large for the README.")


if __name__ == "__main__":
    main()
