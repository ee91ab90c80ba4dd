"""The layout of `--help`: options in groups, with the common ones first, and then examples."""

from typing import TYPE_CHECKING

from typer.core import TyperCommand

if TYPE_CHECKING:  # older releases of Typer take these from Click
    from typer._click import Context, HelpFormatter
_COMMON = "Common options"
# An option that is in no group comes last among the common ones.
_GROUPS = {
    _COMMON: (
        "encoding encodings algorithm cities levels mixer ansatz budget shots repair device "
        "device-option seed out"
    ),
    "Repeats": "instances seeds runs weights shuffle-cities workers scheduler",
    "Training": (
        "objective cvar-alpha eta optimizer layers agree optimum strategy protocol train tighten "
        "circuit-penalty initial-state warm-start rounds"
    ),
    "The encoding": "penalty relative-penalty fix-first bits alpha wrap neighbours",
    "Chips and noise": "coupling copies copy-gap mitigate with-model",
    "Clouds and money": "dry-run max-cost max-seconds rate yes wait timeout",
    "Figures and tables": "full x-axis width panels device-names table-columns per-run json",
    "If the problem's file is ambiguous": "format metric decimal charset columns sheet key",
}
_PLACE_OF = {
    f"--{name}": (group, place)
    for group, names in _GROUPS.items()
    for place, name in enumerate(names.split())
}
_UNLISTED = (_COMMON, len(_PLACE_OF))
_FEW = 12  # options, which need no groups

# For each command, what an example does, and its arguments.
EXAMPLES = {
    "vqe": {
        "The paper's encoding, on an example": "europe6",
        "The encoding that we recommend": "africa15 --encoding insertion --budget 50000 --out run",
    },
    "qaoa": {
        "The paper's method": "europe4 --levels 3",
        "An encoding and a mixer that do better": "europe6 --encoding hobo-compact --mixer grover",
        "With noise": "europe4 --device tsp.noisy --device-option two_qubit_error=0.005",
    },
    "compare": {
        "The paper's four encodings": "europe4",
        "Two better ones": "random:5:0 --encodings hobo-compact,insertion --mixer grover",
    },
    "feasibility": {
        "Valid tours against the number of levels": "--cities 4 --levels 6 --out curves",
        "Against the number of cities": "--cities 3-4 --levels 3 --x-axis cities --out sizes",
    },
    "resources": {"Qubits and gates at three sizes": "--cities 4-6"},
    "inspect": {"How a problem is read": "poland8"},
}


class GroupedCommand(TyperCommand):
    """A command whose help has its options in groups, and ends with examples."""

    def format_options(self, ctx: "Context", formatter: "HelpFormatter") -> None:
        """Write the arguments, and then each group of options."""
        shown = {
            each: record for each in self.get_params(ctx) if (record := each.get_help_record(ctx))
        }
        if len(shown) <= _FEW:
            super().format_options(ctx, formatter)
            return
        places = {each: _PLACE_OF.get(each.opts[0], _UNLISTED) for each in shown}
        sections: dict[str, list[tuple[str, str]]] = {each: [] for each in ("Arguments", *_GROUPS)}
        for parameter in sorted(shown, key=places.__getitem__):
            group, _ = places[parameter]
            is_argument = parameter.param_type_name == "argument"
            sections["Arguments" if is_argument else group].append(shown[parameter])
        for title, records in sections.items():
            if records:
                with formatter.section(title):
                    formatter.write_dl(records)

    def format_epilog(self, ctx: "Context", formatter: "HelpFormatter") -> None:
        """Write the examples, each on one line, so that it can be pasted."""
        if examples := EXAMPLES.get(self.name or ""):
            formatter.write_paragraph()
            formatter.write_heading("Examples")
            for purpose, arguments in examples.items():
                formatter.write(f"  # {purpose}\n  tsp-encodings {self.name} {arguments}\n")
