"""Independent readers and writers of MAT files, for the tests. Each command prints JSON."""
import json
import sys

import h5py
import numpy as np
import scipy.io
import scipy.sparse


def numbers(array):
    return {"dims": array.shape, "numbers": array.astype(float).ravel("F").tolist()}


def sparse(dims, starts, rows, values):
    return {"dims": dims, "starts": list(map(int, starts)), "rows": list(map(int, rows)), "values": list(values)}


def plain_scipy(value):
    if scipy.sparse.issparse(value):
        return sparse(value.shape, value.indptr, value.indices, value.data)
    items = value.ravel("F")
    if value.dtype.names:
        return {"dims": value.shape, "struct": [{n: plain_scipy(i[n]) for n in value.dtype.names} for i in items]}
    if value.dtype == object:
        return {"dims": value.shape, "cell": [plain_scipy(item) for item in items]}
    return "".join(items) if value.dtype.kind == "U" else numbers(value)


def plain_hdf5(node):
    kind = node.attrs["MATLAB_class"].decode()
    follow = lambda references: [plain_hdf5(node.file[r]) for r in references[()].ravel()]
    if "MATLAB_sparse" in node.attrs:
        dims = [int(node.attrs["MATLAB_sparse"]), len(node["jc"]) - 1]
        return sparse(dims, node["jc"], node.get("ir", []), node.get("data", []))
    if "MATLAB_empty" in node.attrs:
        return "" if kind == "char" else {"dims": node[()].tolist(), "numbers" if kind == "double" else kind: []}
    if kind == "struct":
        first = next(iter(node.values()))
        if "MATLAB_class" in first.attrs:
            return {"dims": [1, 1], "struct": [{name: plain_hdf5(node[name]) for name in node}]}
        return {"dims": first.shape[::-1], "struct": [dict(zip(node, each)) for each in zip(*map(follow, node.values()))]}
    if kind == "cell":
        return {"dims": node.shape[::-1], "cell": follow(node)}
    return node[()].tobytes().decode("utf-16-le") if kind == "char" else numbers(node[()].T)


def load(path):
    return {name: value for name, value in scipy.io.loadmat(path).items() if not name.startswith("__")}


def read(path):
    """All the variables, by SciPy or by the HDF5 library."""
    if not h5py.is_hdf5(path):
        return {name: plain_scipy(value) for name, value in load(path).items()}
    with h5py.File(path) as file:
        return {name: plain_hdf5(file[name]) for name in file if name != "#refs#"}


def save_v73(source, path):
    """Saves a v7 file as v7.3 with the HDF5 library, in small compressed chunks that hang over the arrays' edges."""

    def array(parent, name, data):
        if data.size < 30:
            return parent.create_dataset(name, data=data)
        chunks = tuple(min(size, most) for size, most in zip(data.shape, [[79], [3, 200], [3, 4, 1]][data.ndim - 1]))
        return parent.create_dataset(name, data=data, chunks=chunks, compression="gzip", shuffle=True, fletcher32=True)

    def references(parent, name, items):
        made = [put(shared, str(next(names)), item).ref for item in items.ravel("F")]
        return parent.create_dataset(name, data=np.array(made, h5py.ref_dtype).reshape(items.shape[::-1]))

    def put(parent, name, value):
        kind = "double"
        if scipy.sparse.issparse(value):
            node = parent.create_group(name)
            node.attrs["MATLAB_sparse"] = np.uint64(value.shape[0])
            array(node, "data", value.data)
            array(node, "ir", value.indices.astype("uint64"))
            array(node, "jc", value.indptr.astype("uint64"))
        elif value.size == 0:
            node = parent.create_dataset(name, data=np.zeros(2, "uint64"))
            node.attrs["MATLAB_empty"] = np.uint8(1)
        elif value.dtype.names:
            kind, node = "struct", parent.create_group(name)
            for field in value.dtype.names:
                put(node, field, value[field].item()) if value.size == 1 else references(node, field, value[field])
        elif value.dtype == object:
            kind, node = "cell", references(parent, name, value)
        elif value.dtype.kind == "U":
            kind, node = "char", array(parent, name, np.frombuffer(value.item().encode("utf-16-le"), "uint16")[:, None])
        else:
            node = array(parent, name, value.astype(float).T)
        node.attrs["MATLAB_class"] = np.bytes_(kind)
        return node

    with h5py.File(path, "w", userblock_size=512) as file:
        shared, names = file.create_group("#refs#"), iter(range(10**9))
        for name, value in load(source).items():
            put(file, name, value)
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


def matrad_value(path, weights_path):
    """matRad's objective value, from its definitions: on one fraction's dose, with priorities and dij.RBE."""
    data = scipy.io.loadmat(path, squeeze_me=True, struct_as_record=False)
    cst, dij, fractions = data["cst"], data["dij"], data["pln"].numOfFractions
    with open(weights_path, encoding="utf-8") as file:
        dose = getattr(dij, "RBE", 1) * (dij.physicalDose @ np.array(json.load(file)))
    nearest = lambda ct, points: np.searchsorted((ct[1:] + ct[:-1]) / 2, points, side="right")
    pick = np.ix_(*(nearest(getattr(dij.ctGrid, a).astype(float), getattr(dij.doseGrid, a)) for a in "zxy"))
    total = 0
    for row in cst:
        mask = np.zeros([getattr(dij.ctGrid, a).size for a in "zxy"], bool)
        mask.flat[row[3].astype(int) - 1] = True
        for other in cst:
            if other[4].Priority < row[4].Priority and np.size(other[5]):
                mask.flat[other[3].astype(int) - 1] = False
        d = dose[mask[pick].ravel()]
        for goal in np.atleast_1d(row[5]) if row[2] != "IGNORED" else []:
            reference, second = (*np.atleast_1d(goal.parameters), 1)[:2]
            r = d - reference / fractions
            at_volume = lambda: np.sort(d)[::-1][max(1, int(np.ceil(second * d.size / 100))) - 1]
            total += goal.penalty * {
                "SquaredDeviation": lambda: np.mean(r**2),
                "SquaredOverdosing": lambda: np.mean(np.maximum(r, 0) ** 2),
                "SquaredUnderdosing": lambda: np.mean(np.minimum(r, 0) ** 2),
                "MaxDVH": lambda: np.mean((r * (r > 0) * (d <= at_volume())) ** 2),
                "MinDVH": lambda: np.mean((r * (r < 0) * (d >= at_volume())) ** 2),
                "MeanDose": lambda: abs(r.mean()) ** second,
                "EUD": lambda: (np.mean(d**second) ** (1 / second) - reference / fractions) ** 2,
            }[goal.className.split("_")[1]]()
    return total


if __name__ == "__main__":
    print(json.dumps({"read": read, "save-v73": save_v73, "matrad-value": matrad_value}[sys.argv[1]](*sys.argv[2:])))
