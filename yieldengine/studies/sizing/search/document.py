"""The search for the best values of a few keys."""

from yieldengine.report import style, words
from yieldengine.report.blocks import Body, Chapter, Chart, Pairs, Table, pairs_of, table_of
from yieldengine.results.study import Study
from yieldengine.studies.finance import document as finance


def _profiles(study: Study) -> Chart:
    keys, objective, currency = study["keys"], study.summary["objective"], study.summary["currency"]
    scale, unit = (1e6, f"million {currency}") if objective == "npv" else (1, f"{currency}/MWh")
    columns = min(len(keys), 3)
    rows = -(-len(keys) // columns)
    figure = style.new_figure(0.3 + 2.0 * rows)
    panels = figure.subplots(rows, columns, sharey=True, squeeze=False)
    for axes, key in zip(panels.flat, keys.itertuples(), strict=False):
        line = study["profiles"][study["profiles"]["key"] == key.key]
        axes.axvspan(key.flat_from, key.flat_to, color=style.PALE)
        axes.axvline(key.best, color=style.INK, linewidth=0.8)
        axes.plot(line["value"], line[objective] / scale, "o-", color=style.BLUE, markersize=3)
        outside = line[~line["within_limits"]]
        axes.plot(outside["value"], outside[objective] / scale, "x", color=style.RED)
        axes.set_xlabel(key.key)
        axes.locator_params(axis="x", nbins=4)
    for axes in panels.flat[len(keys) :]:
        axes.set_visible(False)
    for axes in panels[:, 0]:
        axes.set_ylabel(f"{words.label(objective)}, {unit}")
    return Chart(
        figure,
        "Each key alone, about the best design. The band is where it is flat, and a cross misses a limit.",
    )


def body(study: Study) -> Body:
    summary, objective = study.summary, study.summary["objective"]
    rows = [
        [
            key.key,
            *map(words.rounded, (key.best, key.flat_from, key.flat_to, key.low, key.high)),
            key.on_bound,
        ]
        for key in study["keys"].itertuples()
    ]
    flat = "0.5 % of the investment" if objective == "npv" else "0.5 %"
    caption = f"Flat means worse by less than {flat}, as far as was tried: a fifth of the range either way."
    keys = Table(
        ["Key", "Best", "Flat from", "Flat to", "Searched from", "Searched to", "On a bound"], rows, caption
    )
    best = study["surface"].sort_values(objective, ascending=objective != "npv").head(10)
    limits = [
        f"{name} of {word.replace('_', ' ')} {bound:g}"
        for word in ("at_least", "at_most")
        for name, bound in study.settings[word].items()
    ]
    return Body(
        "Design search",
        f"The design of best {objective}{''.join(f', with {limit}' for limit in limits)}, among "
        f"{words.counted(summary['designs'], 'design')} that were each simulated for a whole year.",
        finance.headlines(summary, summary["currency"]),
        [
            Chapter("The best design", [keys, _profiles(study)]),
            Chapter("Its cash flow", finance.cash_flow(study["cash_flow"], summary["currency"])),
            Chapter("Other designs", [table_of(best, "The ten best, whether or not they meet the limits.")]),
            Chapter("All figures", [Pairs({"": pairs_of(summary)})]),
        ],
        study.warnings,
        "The sections below show the best design's first year; the assumptions give the case before the search.",
    )
