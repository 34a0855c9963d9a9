"""NumPy's .npz: a zip archive of .npy files, or the parts of one SciPy sparse matrix."""

import io
import zipfile

from qcs_core.files.formats import npy
from qcs_core.files.limits import check_expansion, check_shape, open_member, unzip
from qcs_core.files.table import Request, Table, choose_variable, from_sparse

_LONGEST_HEADER = 2**14
_WIDEST_NUMBER = 2  # in multiples of float64: a long double, or a value with its indices


def read(data: bytes, request: Request) -> Table:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = {
            member.filename.removesuffix(".npy"): member
            for member in archive.infolist()
            if member.filename.endswith(".npy") and not member.filename.startswith("__MACOSX/")
        }
        if members.keys() >= {"format", "shape", "data"}:
            return _read_sparse(archive, members, request)
        shapes = {}
        for name, member in members.items():
            with open_member(archive, member) as stream:
                shape, _, dtype = npy.read_header(io.BytesIO(stream.read(_LONGEST_HEADER)))
            if dtype.kind in "biufcV" or len(members) == 1:
                shapes[name] = shape
        name = choose_variable(shapes, request, others=members)
        check_shape(shapes[name], request.max_bytes)
        return npy.read(unzip(archive, members[name], request.max_bytes), request)


def _read_sparse(
    archive: zipfile.ZipFile, members: dict[str, zipfile.ZipInfo], request: Request
) -> Table:
    from scipy.sparse import load_npz

    shape = npy.load(unzip(archive, members["shape"], 0), 1024).tolist()
    request.check_size(shape, is_sparse=True)
    check_expansion(sum(m.file_size for m in members.values()) // _WIDEST_NUMBER, request.max_bytes)
    checked = io.BytesIO()
    with zipfile.ZipFile(checked, "w") as copy:
        for member in members.values():
            content = unzip(archive, member, request.max_bytes)
            npy.load(content, request.max_bytes)
            copy.writestr(member.filename, content)
    checked.seek(0)
    return from_sparse(load_npz(checked), request)
