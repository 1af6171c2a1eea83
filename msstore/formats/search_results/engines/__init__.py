"""The tables of each search engine, described as data. A file takes the first format that fits."""

from msstore.formats.search_results.engines import (
    comet,
    diann,
    discoverer,
    fragpipe,
    maxquant,
    msgf,
    msstats,
    percolator,
    qpx,
    sage,
    spectronaut,
)

_ENGINES = (
    *(fragpipe, maxquant, sage, comet, msgf, percolator),
    *(discoverer, diann, spectronaut, msstats, qpx),
)
FORMATS = tuple(format for engine in _ENGINES for format in engine.FORMATS)
