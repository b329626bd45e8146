"""The works that a methods paragraph cites, by author and year."""

from tdsflow.report.html import Html, bullets, element, joined, paragraph

_WORKS = {
    "Bashan et al., 2012": "Bashan A, Bartsch RP, Kantelhardt JW, Havlin S, Ivanov PC (2012). "
    "Network physiology reveals relations between network topology and physiological function. "
    "Nature Communications 3, 702. doi:10.1038/ncomms1705",
    "Benjamini and Hochberg, 1995": "Benjamini Y, Hochberg Y (1995). Controlling the false "
    "discovery rate: a practical and powerful approach to multiple testing. Journal of the Royal "
    "Statistical Society B 57(1), 289–300.",
    "Freedman and Lane, 1983": "Freedman D, Lane D (1983). A nonstochastic interpretation of "
    "reported significance levels. Journal of Business & Economic Statistics 1(4), 292–298. "
    "doi:10.1080/07350015.1983.10509354",
    "Makowski et al., 2021": "Makowski D, Pham T, Lau ZJ, Brammer JC, Lespinasse F, Pham H, "
    "Schölzel C, Chen SA (2021). NeuroKit2: a Python toolbox for neurophysiological signal "
    "processing. Behavior Research Methods 53(4), 1689–1696. doi:10.3758/s13428-020-01516-y",
    "Steinbrinker et al., 2024": "Steinbrinker TFA, Krefting D, Bartsch RP, Kantelhardt JW, "
    "Spicher N (2024). TDSpy: an open-source implementation of time delay stability analysis. "
    "SoftwareX.",
    "Zalesky et al., 2010": "Zalesky A, Fornito A, Bullmore ET (2010). Network-based statistic: "
    "identifying differences in brain networks. NeuroImage 53(4), 1197–1207. "
    "doi:10.1016/j.neuroimage.2010.06.041",
}


def with_references(*parts: list[str]) -> Html:
    """A paragraph of each list of sentences, and then the works that they cite."""
    texts = [text for sentences in parts if (text := " ".join(filter(None, sentences)))]
    shown = [paragraph(text) for text in texts]
    if cited := [work for key, work in _WORKS.items() if any(key in text for text in texts)]:
        shown += [paragraph(element("strong", "References")), bullets(cited)]
    return joined(shown)
