"""What a script may rely on in a file: its format, columns, named rows, keys and variables."""
import csv
import io
import json
import re
import struct
import tarfile

import numpy as np
import scipy.io

SIGNATURES = {b"\x89PNG": "PNG", b"%PDF": "PDF", b"<?xml": "SVG", b"<!DOCTYPE html": "HTML",
              b"RIFF": "WAV", b"RF64": "RF64", b"riff": "W64", b"fLaC": "FLAC",
              b"\x1f\x8b": "gzip", b".TH ": "manual page"}
JSON_TYPES = {dict: "object", list: "array", str: "string", bool: "boolean", int: "number",
              float: "number"}
NAMING_COLUMNS = {"quantity", "property", "check", "fault", "role", "link"}
RECORDS = {1: "header", 3: "gap", 4: "annotation"}
MEMBERS = {1: "settings", 3: "gap", 4: "note"}


def json_facts(value, path=""):
    """A null pins its key alone, so that a later release may know the value."""
    if path and value is None:
        yield f"key {path}"
    elif path == ".kind":
        yield f"key {path} string {value}"
    elif path:
        yield f"key {path} {JSON_TYPES[type(value)]}"
    if isinstance(value, dict):
        for key, member in value.items():
            yield from json_facts(member, f"{path}.{key}")
    elif isinstance(value, list):
        for member in value:
            yield from json_facts(member, f"{path}[]")
        if path == ".rows":
            yield from row_facts(value)


def row_facts(rows):
    for row in rows:
        for column in NAMING_COLUMNS.intersection(row):
            if row[column]:
                yield f"row {column}={row[column]}"
        if "keys" in row:  # the lists of schemes and of models
            for key in re.split("[ |]", row["keys"]):
                yield f"row {row.get('scheme') or row['model']}:{key}"


def table_facts(text):
    table = csv.DictReader(io.StringIO(text))
    yield "columns " + ",".join(table.fieldnames)
    yield from row_facts(table)


def container_facts(data):
    at = 8
    while at < len(data):
        kind, size = struct.unpack_from("<H2xI", data, at + 4)
        payload, at = data[at + 36:at + 36 + size], at + 36 + size
        if kind in RECORDS:
            yield from (f"{RECORDS[kind]} {fact}" for fact in json_facts(json.loads(payload)))


def member_facts(data):
    at = 0
    while at < len(data):
        extra, kind, size = struct.unpack_from("<10xH5xB6xI", data, at)
        text, at = data[at + 56:at + 8 + extra], at + size
        if kind in MEMBERS:
            yield from (f"{MEMBERS[kind]} {fact}" for fact in json_facts(json.loads(text)))


def facts(data):
    """Goes by the content, so a file that takes another format loses its facts."""
    if data.startswith(b"\x89RFD"):
        return container_facts(data)
    if data.startswith(b"\x1f\x8b") and data[12:14] == b"RF":
        return member_facts(data)
    if data.startswith(b"\x93NUMPY"):
        array = np.load(io.BytesIO(data))
        return [f"array {array.dtype} {array.shape}"]
    if data.startswith(b"MATLAB"):
        return [f"variable {name} {array.dtype} {array.shape}"
                for name, array in scipy.io.loadmat(io.BytesIO(data)).items() if name[0] != "_"]
    if data[257:262] == b"ustar":
        return [f"member {name}" for name in tarfile.open(fileobj=io.BytesIO(data)).getnames()]
    if re.match(rb'\{\s*"', data):
        return json_facts(json.loads(data))
    if re.match(rb"[a-z][\w,]*\n", data, re.IGNORECASE):
        return table_facts(data.decode())
    known = [f"format {name}" for start, name in SIGNATURES.items() if data.startswith(start)]
    return known or ["written"]
