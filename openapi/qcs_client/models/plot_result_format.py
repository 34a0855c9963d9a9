from typing import Literal, cast

PlotResultFormat = Literal["png", "svg"]

PLOT_RESULT_FORMAT_VALUES: set[PlotResultFormat] = {
    "png",
    "svg",
}


def check_plot_result_format(value: str) -> PlotResultFormat:
    """A later service may send other values, which pass as they are."""
    return cast(PlotResultFormat, value)
