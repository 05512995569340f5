"""Choose fonts from Debian's packages, and generate random words in each writing system."""

import string
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from PIL import ImageFont

from training.noise import Random, count, happens

SIZES = (8, 9, 10, 11, 12, 14, 16, 18, 21, 24, 28, 33, 38, 45, 52, 60, 70, 84, 100)  # pixels to the em

Word = Callable[[Random], str]


def _pick(random: Random, letters: str, number: int = 1) -> str:
    return "".join(letters[place] for place in random.integers(len(letters), size=number))


def _between(first: int, last: int) -> str:
    return "".join(map(chr, range(first, last + 1)))


def _common(encoding: str, first: int, last: int) -> str:
    """National encodings put the everyday characters in a block of their own."""
    codes = (bytes([high, low]) for high in range(first, last + 1) for low in range(0xA1, 0xFF))
    return b"".join(codes).decode(encoding)


def _alphabet(letters: str) -> Word:
    def word(random: Random) -> str:
        if happens(random, 0.08):
            return _figures(random) + " "
        spelt = _pick(random, letters, count(random, 1, 4) + int(random.integers(6)))
        spelt = spelt.capitalize() if happens(random, 0.25) else spelt
        if happens(random, 0.04):
            return _pick(random, "(\"'#@-") + spelt + _pick(random, ")\"'") + " "
        return spelt + (_pick(random, "..,,!?:'-") if happens(random, 0.2) else "") + " "

    return word


def _figures(random: Random) -> str:
    groups = (_pick(random, string.digits, count(random, 1, 4)) for _ in range(count(random, 1, 3)))
    unit = random.choice(["%", "$", "=", "+", "°F", "°C", " PM", "km/h"]) if happens(random, 0.25) else ""
    return _pick(random, ".:/-,").join(groups) + unit


def _date(random: Random) -> str:
    return _pick(random, "   .-:").join(_pick(random, "00112" + string.digits, 2) for _ in range(3)) + " "


def _unspaced(letters: str, stops: str) -> Word:
    def word(random: Random) -> str:
        if happens(random, 0.06):
            return _figures(random)
        return _pick(random, letters, count(random, 2, 7)) + (
            _pick(random, stops) if happens(random, 0.35) else ""
        )

    return word


def _syllables(block: int, consonants: tuple[int, ...] = ()) -> Word:
    """The Indic blocks share one layout."""
    consonants = consonants or (
        *range(0x15, 0x29),
        0x2A,
        0x2B,
        0x2C,
        0x2D,
        0x2E,
        0x2F,
        0x30,
        0x32,
        0x38,
        0x39,
    )
    bases = "".join(chr(block + place) for place in consonants)
    signs = "".join(
        chr(block + place) for place in (0x3E, 0x3E, 0x3F, 0x40, 0x41, 0x42, 0x47, 0x48, 0x4B, 0x4D)
    )

    def word(random: Random) -> str:
        parts = (
            _pick(random, bases) + _pick(random, signs) * happens(random, 0.65)
            for _ in range(count(random, 1, 5))
        )
        return "".join(parts) + " "

    return word


class Script(NamedTuple):
    """A writing system: its sampling weight, its word generator and its fonts."""

    share: float
    word: Word
    families: str
    """Patterns of file names, with spaces between them. Each is as likely as another."""
    is_square: bool = False
    """Whether it is also written downwards."""


_SANS = "DejaVuSans* LiberationSans* OpenSans-* Roboto-* RobotoCondensed-* NotoSans-* Lato-*"
_SERIF = "DejaVuSerif* LiberationSerif* LiberationMono* NotoSerif-* PT?[57]*.ttf OldStandard-* RobotoSlab-*"
_POSTER = "BebasNeue-Bold* BebasNeue-Regular* LeagueSpartan-*B* Lato-Black* Roboto-Black* OpenSans-*Bold*"
_CASUAL = (
    "ComicNeue-* lobster* KaushanScript* DancingScript* Quicksand-* Humor-Sans* LeckerliOne* CherryBomb*"
)
_OTHERS = "YanoneKaffeesatz-* Courier?Prime* OCRB.otf DotGothic16* 3270-* Play-* EBGaramond12-* StayPuft*"
_SCREENS = "Px_IBM_CGA.ttf Px_* TerminusTTF*"
_PENNED = "KleeOne-* kiloji.ttf kiloji_[bp].ttf setofont.ttf YuseiMagic* kouzan-mouhitsu.ttf"
_CJK = "NotoSansCJK-* NotoSansCJK-B* NotoSansCJK-[MR]* NotoSerifCJK-*"
_HANZI, _KANA = (
    _common("gb2312", 0xB0, 0xD6),
    _between(0x3041, 0x3093) * 2 + _between(0x30A1, 0x30F3) + "ーーー",
)
_TAMIL = (0x15, 0x19, 0x1A, 0x1F, 0x23, 0x24, 0x28, 0x2A, 0x2E, 0x2F, 0x30, 0x32, 0x35)

SCRIPTS = {
    "latin": Script(
        42,
        _alphabet("eeeeetttaaaooiiinnnssrrhhllddcumfpgwyb" + string.ascii_lowercase),
        f"{_SANS} {_SANS} LiberationSans-Bold.* {_SERIF} {_POSTER} {_POSTER} {_CASUAL} {_OTHERS} {_SCREENS}",
    ),
    "cyrillic": Script(6, _alphabet("ооееааиинтс" + _between(0x430, 0x44F)), f"{_SANS} {_SERIF}"),
    "chinese": Script(
        19,
        _unspaced(_HANZI, "，。！？ “”（）、 "),
        f"{_CJK} NotoSansCJK-Black* LXGWWenKai-* SmileySans*",
        True,
    ),
    "japanese": Script(
        10,
        _unspaced(_KANA * 5 + _common("euc_jp", 0xB0, 0xCE)[::5], "、。！？…「」"),
        f"{_CJK} RocknRollOne* DotGothic16* {_PENNED}",
        True,
    ),
    "korean": Script(3, _unspaced(_common("euc_kr", 0xB0, 0xC8), "   ."), f"{_CJK} NanumSquare*"),
    "arabic": Script(
        6,
        _alphabet("اااللمنوي" + _between(0x627, 0x63A) + _between(0x641, 0x64A)),
        "NotoSansArabic-* NotoNaskhArabic-* NotoKufiArabic-* Amiri-* Lemonada-* "
        "DejaVuSans.* DejaVuSans-Bold.*",
    ),
    "devanagari": Script(4, _syllables(0x900), "NotoSansDevanagari-* NotoSerifDevanagari-*"),
    "bengali": Script(1.2, _syllables(0x980), "NotoS*Bengali-*"),
    "gujarati": Script(0.6, _syllables(0xA80), "NotoS*Gujarati-*"),
    "tamil": Script(1.2, _syllables(0xB80, _TAMIL), "NotoS*Tamil-*"),
    "telugu": Script(1.2, _syllables(0xC00), "NotoS*Telugu-*"),
    "kannada": Script(0.6, _syllables(0xC80), "NotoS*Kannada-*"),
    "malayalam": Script(0.8, _syllables(0xD00), "NotoS*Malayalam-*"),
    "thai": Script(0.8, _unspaced(_between(0xE01, 0xE2E) + "าาเแะ", " "), "NotoS*Thai-*"),
    "figures": Script(5, lambda random: _figures(random) + " ", f"{_SANS} {_OTHERS} {_SCREENS} {_SCREENS}"),
    "stamp": Script(3.5, _date, "DSEG7Classic-* DSEG7Modern-* DSEG7*Mini-*"),
}


class FontLibrary:
    """The font files under a folder, grouped by writing system and family."""

    def __init__(self, folder: Path, scripts: dict[str, Script] = SCRIPTS) -> None:
        files = sorted(file for file in folder.rglob("*") if file.suffix in (".ttf", ".otf", ".ttc"))
        self.scripts = scripts
        self._families = {
            name: [[file for file in files if file.match(pattern)] for pattern in script.families.split()]
            for name, script in scripts.items()
        }
        for name, script in scripts.items():
            for pattern, family in zip(script.families.split(), self._families[name], strict=True):
                if not family:
                    raise ValueError(
                        f"{folder} has no font {pattern}: install the packages in training/fonts.txt."
                    )

    def script(self, random: Random) -> str:
        """Choose a writing system at random, by weight."""
        shares = [script.share for script in self.scripts.values()]
        return list(self.scripts)[random.choice(len(shares), p=[share / sum(shares) for share in shares])]

    def font(self, random: Random, script: str, em: int) -> ImageFont.FreeTypeFont:
        """Load a random font of a writing system, at `em` pixels."""
        family = self._families[script][random.integers(len(self._families[script]))]
        return _font(family[random.integers(len(family))], em)


@lru_cache(maxsize=300)
def _font(file: Path, em: int) -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(file, em)
