"""The temporal-order map with its causal vector (Młyńczak's Figs. 1 to 3)."""

from matplotlib.figure import Figure

from tdsflow.figures.parts.conventions import RED
from tdsflow.figures.parts.style import panels, plain, titled
from tdsflow.timedelay.accepted import ORDERS, ResultLike, accepted


def plot_temporal_orders(orders: ResultLike) -> Figure:
    """The result of `temporal_orders`. The darker, the better the fit."""
    orders = accepted(orders, ORDERS, "plot_temporal_orders")
    figure, (axis,) = panels(1, 9, 3.2)
    times = orders["time"].values
    shifts = orders["shift"].values
    image = axis.imshow(
        orders["fit"].values.T,
        "cividis_r" if orders.attrs["best"] > 0 else "cividis",
        origin="lower",
        aspect="auto",
        extent=(times[0], times[-1], shifts[0], shifts[-1]),
    )
    axis.plot(times, orders["causal_vector"], ".", color=RED, markersize=2, label="causal vector")
    axis.set(xlabel="time (s)", ylabel=plain(f"{orders['shift'].attrs['long_name']} (s)"))
    axis.legend(loc="lower right", bbox_to_anchor=(1, 1), frameon=False, markerscale=5)
    figure.colorbar(image, ax=axis, label=orders["fit"].attrs["long_name"])
    return titled(figure, orders, "Temporal orders")
