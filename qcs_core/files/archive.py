"""Find the table in a zip archive."""

import io
import re
import zipfile
from dataclasses import replace

from qcs_core.errors import InputError
from qcs_core.files.limits import unzip
from qcs_core.files.table import Request, listing, quote

_HIDDEN = re.compile(r"(.*/)?(__MACOSX/|\.[^/]*$|Thumbs\.db$|desktop\.ini$)")
# What exports put beside their data. It is passed over unless it is named, or all that there is.
_BESIDE_DATA = re.compile(
    r"(?i)(.*/)?(meta(data)?[/.]|readme|licen[cs]e|sha\d+sums)|"
    r".*\.(md|pdf|html?|xml|ya?ml|ini|cfg|py|m|docx?|tdms_index)$"
)
_PICTURE = re.compile(r"(?i).*\.(png|jpe?g|gif|bmp|svg)$")


def open_table(data: bytes, request: Request) -> tuple[bytes, Request]:
    """The file that `variable` names or else the only one of data, and what to ask of that file.

    `variable` may go on to name something in the file, as in run.mat/Phi.
    """
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = {
            member.filename: member
            for member in archive.infolist()
            if member.file_size and not _HIDDEN.match(member.filename)
        }
        name, variable = _choose(list(members), request.variable)
        if members[name].flag_bits & 1:
            raise InputError("The zip archive has a password. Unpack it first.")
        return unzip(archive, members[name], request.max_bytes), replace(request, variable=variable)


def _choose(names: list[str], wanted: str | None) -> tuple[str, str | None]:
    if not names:
        raise InputError("The zip archive is empty.")
    if wanted is not None:
        for name in names:
            if wanted == name or wanted.startswith(f"{name}/"):
                return name, wanted[len(name) + 1 :] or None
        pattern = re.compile(rf"(?i)(.*/)?{re.escape(wanted)}(\.\w+)*")
        if len(found := list(filter(pattern.fullmatch, names))) == 1:
            return found[0], None
    for passed_over in (_BESIDE_DATA, _PICTURE):
        names = [name for name in names if not passed_over.match(name)] or names
    if len(names) > 1:
        raise InputError(
            f"The zip archive holds {len(names)} files that could be meant. "
            f"Set `variable` to one of: {listing(map(quote, names))}."
        )
    return names[0], wanted
