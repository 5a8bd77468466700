"""MkDocs hook: the search works when the site is opened from disk, with no server and no CDN.

Browsers refuse to start a worker from a file, so this starts Material's from a copy of its text.
"""

import json
from pathlib import Path

_SCRIPT = """
if (location.protocol === "file:") {
  const source = URL.createObjectURL(new Blob([%s], {type: "text/javascript"}));
  window.Worker = class extends Worker { constructor() { super(source); } };
}
"""


def on_post_build(config):
    site = Path(config.site_dir)
    (worker,) = site.glob("assets/javascripts/workers/search.*.js")
    (script,) = config.extra["polyfills"]
    text = _SCRIPT % json.dumps(worker.read_text(encoding="utf-8"))
    (site / script).write_text(text, encoding="utf-8")
