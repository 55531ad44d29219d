"""Opens the HTML report of many models in headless Chromium, and checks what a reader would see.

Usage: page.py BINARY [FOLDER]. The pages, screenshots and PDFs are kept in FOLDER if one is given.
The browser is $CHROMIUM, or else `chromium` on the PATH. It opens local files only.
"""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright

BINARY = sys.argv[1]
FIXTURES = Path(__file__).resolve().parents[2] / "fixtures"
MARKUP = "</title></svg><img src=x><script>document.title='ran'</script>"
PRINTED_WIDTH = 680

MODELS = {
    "web-server": ["web-server.uml"],
    "cloudlet": ["cloudlet.uml"],
    "eucalyptus": ["eucalyptus.uml", "--vary", "interval=12..96:8"],
    "disaster-recovery": ["disaster-recovery.uml"],
    "shared-feeds": ["shared-feeds.uml"],
    "fleet": ["fleet.uml"],
    "net": ["kanban.pnpro"],
    "costs": ["profile/tagged.uml", "--at", "1 year"],
    "simulated": ["eucalyptus.uml", "--method", "simulate", "--relative-error", "10%"],
}

FAULTS = """() => {
  const faults = [], all = (what, within = document) => [...within.querySelectorAll(what)];
  if (document.documentElement.scrollWidth > innerWidth) faults.push('the page is too wide');
  if (all('script, img, iframe, link').length) faults.push('there is a foreign element');
  for (const link of all('a'))
    if (!document.querySelector(link.hash)) faults.push(`${link.hash} leads nowhere`);
  for (const svg of all('.picture > svg')) {
    const frame = svg.getBoundingClientRect();
    const texts = all('text', svg).map(text => [text.textContent, text.getBoundingClientRect()]);
    if (!frame.height || !texts.length) faults.push('a picture is empty');
    texts.forEach(([words, box], index) => {
      const beyond = Math.max(frame.left - box.left, box.right - frame.right,
                              frame.top - box.top, box.bottom - frame.bottom);
      if (beyond > 1.5) faults.push(`"${words}" is cut off`);
      for (const [others, other] of texts.slice(0, index)) {
        const across = Math.min(box.right, other.right) - Math.max(box.left, other.left);
        const down = Math.min(box.bottom, other.bottom) - Math.max(box.top, other.top);
        if (svg.matches('.diagram') && across > 1 && down > box.height / 3)
          faults.push(`"${words}" lies on "${others}"`);
      }
    });
  }
  if (matchMedia('print').matches)
    for (const table of all('table'))
      if (table.getBoundingClientRect().right > innerWidth + 1) faults.push('a table is cut off');
  return faults;
}"""


def run(*arguments: str) -> str:
    done = subprocess.run(
        [Path(BINARY).resolve(), *arguments],
        cwd=FIXTURES,
        check=False,
        capture_output=True,
        text=True,
        timeout=300,
    )
    if done.returncode != 0:
        sys.exit(f"{arguments}: {done.stderr}")
    return done.stdout


def with_markup(folder: Path) -> Path:
    """A model with markup in the names of its system, a part, a state and a transition."""
    escaped = MARKUP.replace("<", "&lt;")
    text = (FIXTURES / "profile/tagged.uml").read_text()
    text = re.sub(r'name="(Station|pumps|Failed|fail)"', rf'name="\1{escaped}"', text)
    path = folder / "markup.uml"
    path.write_text(text)
    return path


def examine(browser: Browser, path: Path, arguments: list[str], keep: bool) -> list[str]:
    run("report", *arguments, "-o", str(path))
    page = browser.new_page(viewport={"width": 1100, "height": 800}, offline=True)
    faults: list[str] = []
    page.on("request", lambda it: faults.extend({it.url} - {path.as_uri()}))
    page.on("console", lambda message: faults.append(message.text))
    page.goto(path.as_uri())
    faults += page.evaluate(FAULTS)
    if keep:
        page.screenshot(path=path.with_suffix(".png"), full_page=True)

    if path.stem == "markup" and not (MARKUP in page.title() and MARKUP in page.inner_text("#machines")):
        faults.append("the markup is not shown as it was written")
    if path.stem not in ("net", "simulated"):
        measures = json.loads(run("analyze", arguments[0], "--format", "json"))["measures"]
        shown = page.inner_text(".tiles .value").removesuffix(" %")
        if abs(float(shown) - 100 * measures["availability"]["value"]) > 5.1e-5:
            faults.append(f"{shown} is not the availability that `analyze` gives")

    page.set_viewport_size({"width": 390, "height": 800})
    faults += [f"on a phone, {fault}" for fault in page.evaluate(FAULTS)]
    page.set_viewport_size({"width": PRINTED_WIDTH, "height": 1000})
    page.emulate_media(media="print")
    faults += [f"in print, {fault}" for fault in page.evaluate(FAULTS)]
    pdf = page.pdf(format="A4", path=path.with_suffix(".pdf"))
    sheets = len(re.findall(rb"/Type\s*/Page\b", pdf))
    if not 1 <= sheets <= 20:
        faults.append(f"it prints on {sheets} sheets")
    page.close()
    print(f"{path.stem}: {path.stat().st_size // 1000} kB, {sheets} sheets, {len(faults)} faults")
    return [f"{path.stem}: {fault}" for fault in faults]


def main() -> None:
    chromium = os.environ.get("CHROMIUM") or shutil.which("chromium")
    if chromium is None:
        sys.exit("install Chromium, or name it in $CHROMIUM")
    keep = len(sys.argv) > 2
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        folder = Path(sys.argv[2] if keep else scratch).resolve()
        folder.mkdir(parents=True, exist_ok=True)
        browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-gpu", "--disable-quic"])
        faults = []
        for name, arguments in {**MODELS, "markup": [str(with_markup(folder))]}.items():
            faults += examine(browser, folder / f"{name}.html", arguments, keep)
        browser.close()
    sys.exit("\n".join(faults) or 0)


if __name__ == "__main__":
    main()
