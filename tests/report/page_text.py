"""A page as its reader sees it."""

import re
from html import unescape


def words(html):
    html = re.sub(r"<(script|style)>.*?</\1>", "", html, flags=re.DOTALL)
    return " ".join(unescape(re.sub(r"<[^>]*>", " ", html)).split())


def first_screen(html):
    return words(html.partition("<section")[0])
