"""Tell what each file is, and make stocks of them."""

from collections.abc import Sequence
from pathlib import PurePosixPath

from stockstatus.core.errors import InputError
from stockstatus.importing import aspic, ices, plain, programs, smart
from stockstatus.importing.assessments import Assessment, stock_of
from stockstatus.importing.columns import PlainTable, find_table
from stockstatus.importing.draft import Choices, Draft
from stockstatus.importing.sheets import UserFile, read_member
from stockstatus.stocks.folder import parse_toml
from stockstatus.stocks.stock import SPEC_FILE
from stockstatus.stocks.text import decode

MOST_STOCKS = 5000


def plain_table(file: UserFile, choices: Choices) -> PlainTable | None:
    """The file's table, unless it is in some program's own format."""
    special = (
        _zipped_spec,
        aspic.recognises,
        programs.is_synthesis,
        programs.is_asap,
        smart.part,
        ices.summary,
        ices.points,
    )
    return None if any(recognises(file) for recognises in special) else find_table(file, choices)


def read_files(files: Sequence[UserFile], choices: Choices) -> list[Draft]:
    """A database's parts are joined. Results under one name, the user's or their own, become one stock."""
    drafts, loose = list[Draft](), list[Assessment]()
    smart_parts, ices_summaries, ices_points = [], [], []
    for file in files:
        if _zipped_spec(file):
            drafts.append(_unzipped(file, choices))
        elif aspic.recognises(file):
            drafts.append(aspic.read(file, choices))
        elif programs.is_synthesis(file):
            loose.append(programs.synthesis(file))
        elif programs.is_asap(file):
            loose.append(programs.asap(file))
        elif part := smart.part(file):
            smart_parts.append(part)
        elif records := ices.summary(file):
            ices_summaries.append(records)
        elif records := ices.points(file):
            ices_points.append(records)
        elif plain.holds_results(table := find_table(file, choices)):
            loose += plain.results(file, table)
        else:
            drafts.append(plain.to_fit(file, table, choices))
    assessments = [*smart.read(smart_parts), *ices.read(ices_summaries, ices_points)]

    by_stock: dict[tuple[str, str], list[Assessment]] = {}
    for one in assessments:
        by_stock.setdefault((one.source, one.stock), []).append(one)
    for one in loose:
        by_stock.setdefault(("", choices.name or one.origin), []).append(one)
    if len(by_stock) > MOST_STOCKS:
        raise InputError(
            f"The files hold {len(by_stock):,} stocks, and the limit is {MOST_STOCKS:,}. Add fewer at a time."
        )
    if (choices.name or choices.points) and len(by_stock) + len(drafts) > 1:
        raise InputError(
            "A name and reference points belong to one stock, and the files hold several. Leave those out."
        )
    if not (drafts or by_stock):
        raise InputError(f"{files[0].name}: there is no stock in it. Check that it is the right file.")
    return [*drafts, *(stock_of(found, choices) for found in by_stock.values())]


def _zipped_spec(file: UserFile) -> list[PurePosixPath]:
    names = (PurePosixPath(name.replace("\\", "/")) for name in (file.archive.namelist() if file.archive else []))
    return [name for name in names if name.name == SPEC_FILE]


def _unzipped(file: UserFile, choices: Choices) -> Draft:
    """Nothing is extracted. Only stock.toml and the tables that it declares are read, by their bare names."""
    assert file.archive
    if len(specs := _zipped_spec(file)) > 1:
        raise InputError(f"{file.name} holds {len(specs)} stocks. Zip each stock's folder by itself.")
    if choices.name or choices.model or choices.settings:
        raise InputError(f"{file.name} is a whole stock, and is added as it is. Edit it afterwards.")
    beside = {
        path.name: member
        for member in file.archive.infolist()
        if (path := PurePosixPath(member.filename.replace("\\", "/"))).parent == specs[0].parent
    }

    def text(name: str) -> str:
        return decode(read_member(file, beside[name]), f"{file.name}/{name}", file.notes)

    texts = {SPEC_FILE: text(SPEC_FILE)}
    spec = parse_toml(f"{file.name}/{SPEC_FILE}", texts[SPEC_FILE])
    texts.update({f"{name}.csv": text(f"{name}.csv") for name in spec.tables if f"{name}.csv" in beside})
    return Draft(file.name, {"name": spec.name}, notes=file.notes, texts=texts)
