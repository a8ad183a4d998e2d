#!/usr/bin/env python3
"""Lay a report out in Chromium at desktop and phone widths, and fail if it reads badly.

The page is loaded into frames of exact sizes, because a headless window cannot be as
narrow as a phone. Its own scripts and all network requests are blocked there.
"""

import argparse
import html
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

SCREENS = [(1280, 720), (390, 664)]
# Chrome comes first, as the Chromium on GitHub's runners has no usable sandbox.
BROWSERS = ["google-chrome", "chromium", "chromium-browser"]
FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--hide-scrollbars",
]
POLICY = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'"

INSPECT = r"""
function* layout(page, screen) {
  const verdict = page.querySelector("#verdict")?.getBoundingClientRect();
  if (!verdict?.height || verdict.top < 0 || verdict.bottom > screen.innerHeight)
    yield "the verdict is not on the first screen";

  for (const details of page.querySelectorAll("details")) details.open = true;
  const excess = page.documentElement.scrollWidth - page.documentElement.clientWidth;
  if (excess > 0) yield `the page scrolls sideways by ${excess} px`;

  const figures = [...page.querySelectorAll("figure")];
  if (!figures.length) yield "the page has no chart";
  for (const [index, figure] of figures.entries()) {
    const svg = figure.querySelector("svg");
    const box = svg?.getBoundingClientRect();
    if (!box?.width || !box.height || !svg.querySelector("text")) {
      yield `chart ${index + 1} is missing or has no size`;
      continue;
    }
    for (const text of svg.querySelectorAll("text")) {
      const { left, right } = text.getBoundingClientRect();
      const size = parseFloat(screen.getComputedStyle(text).fontSize);
      if (size * svg.getScreenCTM().a < 10)
        yield `chart ${index + 1} has text under 10 px`;
      if (left < box.left - 1 || right > box.right + 1)
        yield `chart ${index + 1} cuts off "${text.textContent.trim()}"`;
    }
  }
}

function* references(page) {
  const fetched = /^(src|srcset|href|data|poster|background|action)$/;
  const inCss = /(?:@import\s*["']|url\(\s*["']?)([^"')]*)/gi;
  for (const element of page.querySelectorAll("*")) {
    if (element.localName == "script") yield "the page has a script";
    const css = element.localName == "style"
      ? element.textContent : element.getAttribute("style") ?? "";
    const targets = [...css.matchAll(inCss)].map(match => match[1]);
    for (const { localName, value } of element.attributes)
      if (fetched.test(localName)) targets.push(value.trim());
    for (const target of targets) {
      const beside = element.localName == "a" && !/^(\w+:|\/\/)/.test(target);
      if (!beside && !/^(#|data:)/.test(target))
        yield `the page refers to an outside resource: ${target}`;
    }
  }
}

addEventListener("load", () => {
  const found = [...document.querySelectorAll("iframe")].flatMap(frame => {
    const page = frame.contentDocument;
    const faults = [...layout(page, frame.contentWindow)];
    return [...faults.map(fault => `at ${frame.width} px, ${fault}`), ...references(page)];
  });
  const output = document.createElement("output");
  output.textContent = JSON.stringify([...new Set(found)]);
  document.body.replaceChildren(output);
});
"""


def harness(page: str) -> str:
    """Return a page that holds the report once for each screen, and inspects it."""
    frames = "".join(
        f'<iframe sandbox="allow-same-origin" width="{width}" height="{height}" '
        f'srcdoc="{html.escape(page)}"></iframe>'
        for width, height in SCREENS
    )
    return (
        '<!doctype html><meta charset="utf-8">'
        f'<meta http-equiv="Content-Security-Policy" content="{POLICY}">'
        f"<script>{INSPECT}</script>{frames}"
    )


def faults(page: str) -> list[str]:
    """Return what Chromium finds wrong with the page."""
    browser = next(filter(None, map(shutil.which, BROWSERS)), None)
    if browser is None:
        sys.exit(f"none of {', '.join(BROWSERS)} is on PATH")
    # Chromium refuses to start as root with its sandbox on.
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        path = Path(folder, "harness.html")
        path.write_text(harness(page), encoding="utf-8")
        profile = f"--user-data-dir={folder}/profile"
        command = [browser, *FLAGS, *as_root, profile, "--dump-dom", path.as_uri()]
        run = subprocess.run(
            command, capture_output=True, encoding="utf-8", timeout=120, check=False
        )
    answer = re.search(r"<body><output>(.*)</output>", run.stdout, re.DOTALL)
    if answer is None:
        sys.exit(f"{browser} did not inspect the page:\n{run.stderr}")
    return [str(fault) for fault in json.loads(html.unescape(answer[1]))]


def blind_spots(page: str) -> list[str]:
    """Spoil the page in every way that the check claims to notice; return the misses."""
    spoilers = {
        "scrolls sideways": '<div style="width: 600px; height: 1px"></div>',
        "first screen": "<style>h1 { height: 900px }</style>",
        "has no size": "<figure><svg width=0 height=0></svg></figure>",
        "under 10 px": "<style>figure svg { width: 100px }</style>",
        "cuts off": '<figure><svg><text x="-50">cut</text></svg></figure>',
        "outside resource": '<a href="https://example.invalid/">link</a>',
        "has a script": "<script></script>",
    }
    found = "\n".join(faults(page + "".join(spoilers.values())))
    return [f'the check missed "{fault}"' for fault in spoilers if fault not in found]


def main() -> None:
    """Check the page, then prove on a spoilt copy that the check can fail."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("page", type=Path, help="a report's index.html")
    path: Path = parser.parse_args().page
    try:
        page = path.read_text(encoding="utf-8")
        found = faults(page) or blind_spots(page)
    except (OSError, UnicodeError, subprocess.TimeoutExpired) as error:
        sys.exit(f"{path}: {error}")
    if found:
        sys.exit("\n".join(f"{path}: {fault}" for fault in found))
    widths = " and ".join(str(width) for width, _ in SCREENS)
    print(f"{path}: fine at {widths} px; a spoilt copy failed as it should")


if __name__ == "__main__":
    main()
