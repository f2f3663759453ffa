"""Reads and rewrites DICOM files with pydicom, for the tests. Each command prints JSON."""
import json
import pathlib
import sys

import pydicom
from pydicom import uid


def rewrite(folder, form):
    """Saves every file of the folder again, in another encoding."""
    for path in pathlib.Path(folder).iterdir():
        data = pydicom.dcmread(path)
        for element in data.iterall():
            if element.VR == "SQ":
                element.is_undefined_length = True
                for item in element.value:
                    item.is_undefined_length_sequence_item = True
        private = data.private_block(0x0009, "TEST", create=True)
        private.add_new(1, "OB", bytes(20000))
        private.add_new(2, "SQ", [pydicom.Dataset()])
        private[2].is_undefined_length = True
        data.SpecificCharacterSet = "ISO_IR 100"
        data.is_implicit_VR = form == "bare"
        data.is_little_endian = form != "big"
        data.file_meta.TransferSyntaxUID = {
            "big": uid.ExplicitVRBigEndian,
            "deflated": uid.DeflatedExplicitVRLittleEndian,
        }.get(form, uid.ExplicitVRLittleEndian)
        if form == "big" and "PixelData" in data:
            data.PixelData = data.pixel_array.byteswap().tobytes()
        if form == "rle" and "PixelData" in data:
            data.compress(uid.RLELossless, encoding_plugin="pydicom")
        if form == "bare":
            data.preamble = None
            del data.file_meta
        data.save_as(path)


def plain(value):
    if isinstance(value, pydicom.Dataset):
        return {element.keyword: plain(element.value) for element in value if element.keyword != "PixelData"}
    if isinstance(value, (list, pydicom.multival.MultiValue)):
        return [plain(item) for item in value]
    return value if value is None or isinstance(value, (int, float)) else str(value)


def dump(path):
    """The attributes, and a dose's scaled values by frame, row and column."""
    data = pydicom.dcmread(path)
    if "PixelData" not in data:
        return plain(data)
    return {**plain(data), "values": (data.pixel_array * float(data.DoseGridScaling)).tolist()}


def dictionary(*keywords):
    return [[pydicom.datadict.tag_for_keyword(word), pydicom.datadict.dictionary_VR(word)] for word in keywords]


print(json.dumps({"rewrite": rewrite, "dump": dump, "dictionary": dictionary}[sys.argv[1]](*sys.argv[2:])))
