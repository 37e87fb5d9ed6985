"""Commands that calculate: one event, a notice's published figures, or a whole book."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .options import Columns, Fx, Json, Rules, SeriesFile, assignments
from .output import finding_line, print_sections, print_table, say, warn

if TYPE_CHECKING:
    from ...model import Event, Extraction, Inputs, Need

commands = typer.Typer()
Source = Annotated[Path, typer.Argument(help="A notice, or a .json file that holds an event.")]


def _text(metavar: str, description: str) -> Any:
    return typer.Option(metavar=metavar, help=description, show_default=False)


def typed_inputs(
    texts: dict[str, str | list[str] | None], rules: list[str] | None, part_prices: list[str] | None = None
) -> "Inputs":
    from ...model import ExdateError, Inputs
    from ..desk.action.fields import changed_inputs, parse_value

    typed = {name: ";".join(text) + ";" if isinstance(text, list) else text for name, text in texts.items() if text}
    typed |= {f"rules.{name}": value for name, value in assignments(rules).items()}
    typed |= {f"part_prices.{name}": value for name, value in assignments(part_prices).items()}
    try:
        return changed_inputs(Inputs(), [(name, parse_value(Inputs, name, text)) for name, text in typed.items()])
    except ExdateError as error:
        raise typer.BadParameter(str(error)) from error


def _one_event(source: Path) -> "tuple[Extraction, Event]":
    from ...model import ExdateError
    from ..reader.events import load_events

    results = load_events(source)
    if len(results) > 1 or results[0].event is None:
        raise ExdateError(
            f"{source}: holds {len(results)} events; save one line of `exdate extract --json` as a .json file"
        )
    return results[0], results[0].event


def _how_to_give(need: "Need") -> str:
    from ..desk.action.fields import is_input

    return f"--{need.name.replace('_', '-')}" if is_input(need.name) else f"the event's field {need.name}"


@commands.command()
def adjust(
    source: Source,
    cum_price: Annotated[
        str | None, _text("P", "The close on the last cum day; in a share offer, the bidder's.")
    ] = None,
    currency: Annotated[str | None, _text("C", "The currency of the share and its contracts; GBX for pence.")] = None,
    ratio: Annotated[str | None, _text("R", "Stands in for the calculated ratio.")] = None,
    series: SeriesFile = None,
    other_price: Annotated[str | None, _text("P", "The close of the share that is distributed or offered.")] = None,
    other_currency: Annotated[str | None, _text("C", "Its currency, if that is another.")] = None,
    fx: Fx = None,
    dividend_disadvantage: Annotated[
        str | None, _text("D", "A dividend that the new shares of a rights issue miss.")
    ] = None,
    exercise_price: Annotated[
        str | None, _text("P", "The share price at which a fraction is settled on exercise.")
    ] = None,
    part_price: Annotated[list[str] | None, _text("ISIN=P", "The price of a part of the basket.")] = None,
    in_basket: Annotated[
        Path | None, _text("SOURCE", "An earlier basket event, of which this share is a part.")
    ] = None,
    valuation_date: Annotated[str | None, _text("DATE", "Fair value: by default the effective date.")] = None,
    volatility: Annotated[str | None, _text("V", "Fair value: 0.25 or 25%, for rows without their own.")] = None,
    interest_rate: Annotated[str | None, _text("I", "Fair value: continuously compounded; 0.03 or 3%.")] = None,
    style: Annotated[
        str | None, _text("STYLE", "Fair value: american or european, for rows without their own.")
    ] = None,
    dividend: Annotated[list[str] | None, _text("DATE=D", "Fair value: a forecast dividend and its ex date.")] = None,
    rules: Rules = None,
    columns: Columns = None,
    as_json: Json = False,
) -> None:
    """Calculate one event, and adjust series or positions."""
    from ...adjust import audit, calculate
    from ...adjust.basket import event_basket
    from ...adjust.plausibility import Witnesses, close_findings
    from ...ingest.tables import read_series
    from ...model import ExdateError
    from ...render.view import Section, adjustment_sections, filled, terms_section

    prices = {
        "cum_price": cum_price,
        "currency": currency,
        "ratio": ratio,
        "other_price": other_price,
        "other_currency": other_currency,
        "fx": fx,
    }
    extras = {
        "dividend_disadvantage": dividend_disadvantage,
        "exercise_price": exercise_price,
        "valuation_date": valuation_date,
    }
    model = {"volatility": volatility, "interest_rate": interest_rate, "style": style, "dividends": dividend}
    inputs = typed_inputs(prices | extras | model, rules, part_price)
    result, event = _one_event(source)
    rows = read_series(series, warn, assignments(columns)) if series else []
    try:
        if in_basket:
            inputs = inputs.model_copy(update={"in_basket": event_basket(_one_event(in_basket)[1])})
        adjustment = calculate(event, inputs, rows)
    except ExdateError as error:
        raise ExdateError(f"{source}: {error}") from error
    # The user's inputs may settle what the notice alone left in doubt.
    settled = set(audit(event)) - set(audit(event, inputs)) if result.findings else set()
    doubts = [
        f
        for f in result.findings
        if f not in settled and not (ratio and f.code == "missing_term" and "terms." in str(f.field))
    ]
    doubts += close_findings(event, inputs, Witnesses.of(event, rows))
    if as_json:
        print(adjustment.model_copy(update={"findings": (*doubts, *adjustment.findings)}).model_dump_json())
    else:
        say(event.title)
        waits = Section("Figures outstanding", [f"Waits for {need.description}." for need in adjustment.missing])
        print_sections(filled([terms_section(event), *adjustment_sections(adjustment), waits]))
    for finding in (*doubts, *adjustment.findings):
        warn(f"{source}: needs review: {finding_line(finding)}")
    for need in adjustment.missing:
        warn(f"{source}: needs {need.description}: give {_how_to_give(need)}")
    raise typer.Exit(int(bool(adjustment.missing) or any(row.problem for row in adjustment.series)))


@commands.command()
def check(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Notices, or .json files that hold events.")],
    fx: Fx = None,
    rules: Rules = None,
    as_json: Json = False,
) -> None:
    """Recalculate the figures that notices publish, and list each difference."""
    from ...adjust import check as recalculate
    from ...model import ExdateError
    from ..reader.events import load_many

    inputs, failed = typed_inputs({"fx": fx}, rules), False
    for result in load_many(files):
        try:
            if result.event is None:
                raise ExdateError(result.findings[0].message)
            checked = recalculate(result.event, inputs)
        except ExdateError as error:
            failed |= result.status != "not_a_notice"
            warn(f"{result.file}: {error}")
            if as_json:
                print(json.dumps({"file": result.file, "error": str(error)}))
            continue
        failed |= bool(checked.differences)
        if as_json:
            print(json.dumps({"file": result.file} | checked.model_dump(mode="json", exclude={"figures"})))
            continue
        outcome = f"{checked.checked} figures recalculated, {len(checked.differences)} differ"
        say(f"{result.file}: {outcome if checked.figures else 'publishes no figures'}")
        for line in (
            *map(str, checked.differences),
            *checked.hints,
            *(f"not checked: {what}" for what in checked.unchecked),
        ):
            say(f"  {line}")
    raise typer.Exit(int(failed))


@commands.command("rules")
def list_rules(as_json: Json = False) -> None:
    """List the adjustment rules, with their standing and source."""
    from ...model.exchanges import rule_table

    columns = ("name", "exchange", "market", "from", "until", "value", "standing", "source")
    rows = [
        [name, *(entry.get(column) for column in columns[1:])]
        for name, entries in rule_table().items()
        for entry in entries
    ]
    if as_json:
        print("\n".join(json.dumps(dict(zip(columns, row, strict=True)), default=str) for row in rows))
    else:
        print_table([column.capitalize() for column in columns], rows)
