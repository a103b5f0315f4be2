"""Writes MAT-files of version 7.3 with h5py, laid out as MATLAB lays them out."""

import h5py
import numpy as np

CLASSES = {"float64": "double", "float32": "single"}


def label(item, matlab_class):
    item.attrs["MATLAB_class"] = np.bytes_(matlab_class)
    return item


def put(group, name, value, **options):
    """A dict is a struct, a list a column of cells, and a tuple of dicts a struct array."""
    if isinstance(value, (dict, tuple)):
        struct = label(group.create_group(name), "struct")
        fields = list(value if isinstance(value, dict) else value[0])
        names = np.empty(len(fields), object)
        for i, field in enumerate(fields):
            names[i] = np.frombuffer(field.encode(), "S1")
            if isinstance(value, dict):
                put(struct, field, value[field])
            else:
                refer(struct, field, [element[field] for element in value])
        struct.attrs.create("MATLAB_fields", names, dtype=h5py.vlen_dtype(np.dtype("S1")))
        return struct
    if isinstance(value, list):
        return label(refer(group, name, value), "cell")
    if isinstance(value, str):
        text = np.array([[ord(c)] for c in value], np.uint16)
        return label(group.create_dataset(name, data=text), "char")
    part, data = value.real.dtype, np.ascontiguousarray(value.T)
    if value.dtype.kind == "c":
        data = data.view([("real", part), ("imag", part)])
    dataset = group.create_dataset(name, data=data, **options)
    return label(dataset, CLASSES.get(part.name, part.name))


def refer(group, name, values):
    store = group.file.require_group("#refs#")
    references = [[put(store, str(len(store)), value).ref for value in values]]
    return group.create_dataset(name, data=references, dtype=h5py.ref_dtype)


def save(path, variables, amend=None, **options):
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            put(file, name, value, **options)
        if amend:
            amend(file)
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(116) + bytes(8) + b"\0\2IM")
