"""How `--help` is laid out: the few options that a newcomer needs first, and the rest by topic."""

from typing import Any

from typer.core import TyperCommand, TyperGroup

_PANELS = {
    "The results": "--level --totals --title --unit",
    "The calendar": "--holiday --holiday-date --day-off --working-day",
    "What else the model should know": "--regressors --exclude --break --hierarchy --like",
    "Reading the source": "--until --sheet --value --by --query --aggregate --duplicates --decimal "
    "--date-order --year --shift --text-encoding",
    "Testing and running": "--test-from --jobs --dask --force --start-again --config --home",
    "The method": "--method --alpha --membership --partition",
    "The hybrid method": "--window --transform --no-outliers --no-anfis",
    "The paper method": "--encoding --criterion --difference --lags --terms",
}
_PLACES = {
    flag: (place, title)
    for place, (flag, title) in enumerate(
        ((flag, title) for title, flags in _PANELS.items() for flag in flags.split()), 1
    )
}
_MOST_IN_ONE_PANEL = 12


def _laid_out(params: list[Any]) -> list[Any]:
    for param in params:
        if getattr(param, "is_flag", False):
            param.metavar = ""  # A flag takes no value, so it shows no type.
        if param.param_type_name == "argument":
            param.display_type_rich = lambda ctx: ""  # Nor is `<list[str]>` of use to anyone.
    if len(params) <= _MOST_IN_ONE_PANEL:
        return params
    places = {param: _PLACES.get(param.opts[0], (0, None)) for param in params}
    for param, (_, title) in places.items():
        param.rich_help_panel = title
    return sorted(params, key=lambda param: places[param][0])


class Command(TyperCommand):
    def get_params(self, ctx: Any) -> list[Any]:
        return _laid_out(super().get_params(ctx))


class Commands(TyperGroup):
    def get_params(self, ctx: Any) -> list[Any]:
        return _laid_out(super().get_params(ctx))
