"""Reads the manual's pages for their code and their links."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGES = {path.stem: path for path in sorted([*ROOT.glob('*.md'), *ROOT.glob('docs/*.md')])}


def blocks(page, language):
    return re.findall(rf'^```{language}\n(.*?)^```', PAGES[page].read_text('utf-8'), re.M | re.S)


def commands(page, pattern=''):
    """The shell lines that begin with the pattern, in order and without their comments."""
    lines = ''.join(blocks(page, 'bash')).replace('\\\n', '').splitlines()
    return [line.partition(' #')[0].strip() for line in lines if line and re.match(pattern, line)]


def pages_with(pattern):
    return [page for page in PAGES if commands(page, pattern)]


def prose(path):
    return re.sub('^```.*?^```', '', path.read_text('utf-8'), flags=re.M | re.S)


def links(page):
    """Each is a path and an anchor, which may be empty."""
    path = PAGES[page]
    return [(path.parent / name if name else path, anchor)
            for name, anchor in re.findall(r'\]\((?!https?:)([^)#]*)#?([^)]*)\)', prose(path))]


def anchors(path):
    return {re.sub(r'[^\w -]', '', title.lower()).replace(' ', '-')
            for title in re.findall('^#+ (.*)', prose(path), re.M)}
