"""MkDocs hook: links to files outside docs/ work on the site as they do in the repository.

Each such file or folder becomes a page under repository/, so the site needs no repository URL.
"""

import logging
import posixpath
import re
from pathlib import Path

from mkdocs.structure.files import File, InclusionLevel

logger = logging.getLogger("mkdocs.site_links")

_OUTSIDE = "repository"
# Code comes first, so that what looks like a link inside it is passed over.
_CODE_OR_LINK = re.compile(
    r"^ *(```+).*?^ *\1|`[^`\n]*`|\]\((?P<path>[^)#:\s]+)(?P<anchor>#[^)\s]*)?\)",
    re.MULTILINE | re.DOTALL,
)
_LANGUAGES = {".py": "python", ".yaml": "yaml", ".cff": "yaml", ".toml": "toml", ".ipynb": "json"}
_LISTED = {*_LANGUAGES, ".md", ".csv"}
_IMAGES = {".png", ".svg"}
_UNSEARCHED = "---\nsearch:\n  exclude: true\n---\n"


def on_files(files, config):
    docs = Path(config.docs_dir).resolve()
    waiting = [(docs / file.src_uri, file) for file in files.documentation_pages()]
    seen = {source for source, _ in waiting}

    def relinked(match, source):
        if not match["path"]:
            return match[0]
        folder = source if source.is_dir() else source.parent
        target = (folder / match["path"]).resolve()
        if not (target.exists() and target.is_relative_to(docs.parent)):
            logger.warning("%s links to %s, which is not in the project", source, match["path"])
            return match[0]
        if target not in seen and not target.is_relative_to(docs):
            seen.add(target)
            file = _added(target, docs, config)
            files.append(file)
            if file.is_documentation_page():
                waiting.append((target, file))
        path = posixpath.relpath(_uri(target, docs), posixpath.dirname(_uri(source, docs)) or ".")
        return f"]({path}{match['anchor'] or ''})"

    while waiting:
        source, file = waiting.pop()
        file.content_string = _CODE_OR_LINK.sub(
            lambda match, source=source: relinked(match, source), file.content_string
        )
    return files


def _uri(path, docs):
    """Where a file or folder of the project is among the site's sources."""
    if path.is_relative_to(docs):
        return (path / "index.md" if path.is_dir() else path).relative_to(docs).as_posix()
    uri = posixpath.normpath(f"{_OUTSIDE}/{path.relative_to(docs.parent).as_posix()}")
    if path.is_dir():
        return f"{uri}/contents.md"  # MkDocs would let an index.md displace a README.md
    return uri if path.suffix in {".md", *_IMAGES} else f"{uri}.md"


def _added(path, docs, config):
    title = f"# `{path.relative_to(docs.parent).as_posix()}`\n\n"
    if path.suffix in _IMAGES:
        content = path.read_bytes()
    elif path.is_dir():
        names = [
            child.name + "/" * child.is_dir()
            for child in sorted(path.iterdir())
            if not child.name.startswith((".", "__"))
            and (child.is_dir() or child.suffix in _LISTED)
        ]
        content = _UNSEARCHED + title + "".join(f"- [`{name}`]({name})\n" for name in names)
    elif path.suffix == ".md":
        content = _UNSEARCHED + path.read_text(encoding="utf-8")
    else:
        code = path.read_text(encoding="utf-8")
        content = f"{_UNSEARCHED}{title}````{_LANGUAGES.get(path.suffix, 'text')}\n{code}\n````\n"
    return File.generated(
        config, _uri(path, docs), content=content, inclusion=InclusionLevel.NOT_IN_NAV
    )
