"""Which recordings a file's name fits."""

import re
from collections import defaultdict
from collections.abc import Iterable

from tdsflow.study.scan.finding import File
from tdsflow.study.scan.naming import (
    SESSION_WORDS,
    Tokens,
    identity,
    is_generic,
    numbers,
    place,
    stem_of,
)


class NameIndex:
    """Recordings by their names and folders."""

    def __init__(self, recordings: Iterable[File]) -> None:
        self._by_identity: dict[Tokens, list[File]] = defaultdict(list)
        self._by_numbers: dict[Tokens, list[Tokens]] = defaultdict(list)
        self._by_place: dict[Tokens, list[File]] = defaultdict(list)
        for file in recordings:
            self._by_identity[identity(file)].append(file)
            self._by_place[place(file)].append(file)
        for name in self._by_identity:
            self._by_numbers[numbers(name)].append(name)

    def owners(self, file: File) -> list[File]:
        """The recordings that fit best. Numbers must agree; one name may have further words."""
        own = identity(file)
        alike = self._by_numbers.get(numbers(own), [])
        longer = [name for name in alike if _extends(name, own) and numbers(own)]
        shorter = [name for name in alike if _extends(own, name)]
        nearest = [name for name in shorter if len(name) == max(map(len, shorter))]
        for names in ([own], nearest, longer):
            named = [other for name in names for other in self._by_identity.get(name, [])]
            fitting = [other for other in named if not _apart(file, other)]
            if fitting:
                return [other for other in fitting if place(other) == place(file)] or fitting
        return self._in_its_folder(file)

    def _in_its_folder(self, file: File) -> list[File]:
        """A name such as `hypnogram.txt` belongs to what its folder holds."""
        beside = self._by_place.get(place(file), [])
        if identity(file) == place(file):
            return beside
        own = identity(file)
        if len(beside) != 1 or numbers(own) or is_generic(stem_of(file.path)):
            return []
        is_one_nights = identity(beside[0]) == place(file) or numbers(place(file))
        return beside if place(file) and is_one_nights else []


def _extends(long: Tokens, short: Tokens) -> bool:
    """Whether `long` is `short` among further words. s01b and s01_followup are other nights."""
    for start in range(len(long) - len(short) + 1):
        if short and long[start : start + len(short)] == short:
            rest = (*long[:start], *long[start + len(short) :])
            plain = all(len(word) > 1 and not re.fullmatch(SESSION_WORDS, word) for word in rest)
            return bool(rest) and (plain or rest == ("r", "k"))
    return False


def _apart(first: File, second: File) -> bool:
    """Whether their folders are of different nights, as visit1 and visit2."""
    mine, theirs = (
        set(numbers(place(file))) - set(numbers(identity(file))) for file in (first, second)
    )
    if place(first) and place(second) and all(map(is_generic, (*first.folders, *second.folders))):
        return place(first) != place(second)
    return bool(mine - theirs and theirs - mine)
