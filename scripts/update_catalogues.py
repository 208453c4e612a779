"""Bring each gettext catalogue up to date with the source, and list what it lacks."""

import re
from pathlib import Path

from babel.messages import Catalog
from babel.messages.pofile import read_po, write_po
from messages import package_messages

ROOT = Path(__file__).parents[1]
HEADER = "# Japanese for geolevee. A language model wrote this translation.\n#"
_NAME = re.compile(r"(?<=\{)\w+")


# Each catalogue, and what gives its messages.
CATALOGUES = {
    ROOT / "geolevee/locale/ja.po": lambda: package_messages(ROOT / "geolevee")
}


def read(path: Path) -> dict[str, str]:
    with path.open("rb") as file:
        return {str(one.id): str(one.string) for one in read_po(file) if one.id}


def write(path: Path, translations: dict[str, str]) -> None:
    """Sorted, without dates or line numbers, so that two people's changes merge."""
    catalogue = Catalog(path.stem, header_comment=HEADER, fuzzy=False)
    for message, translation in translations.items():
        catalogue.add(message, translation).flags.clear()
    with path.open("wb") as file:
        file.write(
            f'{HEADER}\nmsgid ""\nmsgstr ""\n"Language: {path.stem}\\n"\n'.encode()
        )
        file.write(b'"Content-Type: text/plain; charset=utf-8\\n"\n\n')
        write_po(file, catalogue, 0, omit_header=True, sort_output=True)


def carried(message: str, known: dict[str, str]) -> str:
    """Its translation, even if its placeholders have been renamed."""
    if known.get(message):
        return known[message]
    for old, words in known.items():
        if words and _NAME.sub("", old) == _NAME.sub("", message):
            names = dict(zip(_NAME.findall(old), _NAME.findall(message), strict=True))
            return _NAME.sub(lambda found, names=names: names[found[0]], words)
    return ""


def main() -> None:
    for path, messages in CATALOGUES.items():
        known = read(path) if path.exists() else {}
        translations = {message: carried(message, known) for message in messages()}
        write(path, translations)
        lacking = sum(not words for words in translations.values())
        print(
            f"{path.relative_to(ROOT)}: {lacking} of {len(translations)} to translate"
        )


if __name__ == "__main__":
    main()
