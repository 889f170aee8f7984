"""read_dicomweb.py TASK URL [ID SOURCE]: what dicomweb-client, wsidicom, pydicom and OpenSlide make of a server."""

import json
import sys
import tempfile
from functools import cache
from io import BytesIO
from pathlib import Path

import highdicom
import numpy as np
import openslide
import pydicom
from dicomweb_client import DICOMwebClient
from PIL import Image, ImageCms
from wsidicom import WsiDicom, WsiDicomWebClient

pydicom.config.settings.reading_validation_mode = pydicom.config.RAISE
task, url, *arguments = sys.argv[1:]
client = DICOMwebClient(url)


def value(result, keyword):
    return pydicom.Dataset.from_json(result).get(keyword)


def find(slide_id):
    [series] = client.search_for_series(search_filters={"PatientID": slide_id})
    return value(series, "StudyInstanceUID"), value(series, "SeriesInstanceUID")


def search():
    def ids(results):
        return [value(result, "PatientID") for result in results]

    studies = client.search_for_studies()
    uids = [value(study, "StudyInstanceUID") for study in studies]
    instances = client.search_for_instances(limit=3, get_remaining=True)
    return {
        "studies": ids(studies),
        "paged": ids(client.search_for_studies(limit=2, get_remaining=True)),
        "listed": ids(
            client.search_for_series(search_filters={"StudyInstanceUID": uids[1:3]})
        ),
        "none": client.search_for_studies(search_filters={"ModalitiesInStudy": "CT"}),
        "instances": [value(instance, "SOPInstanceUID") for instance in instances],
    }


@cache
def standard(table):
    return json.loads(
        (Path(highdicom.__file__).parent / "_standard" / table).read_text()
    )


def missing_attributes(dataset):
    """Those of type 1 or 2 in the mandatory modules, by highdicom's copy of PS3.3."""
    modules, attributes = (
        standard("iod_module_map.json"),
        standard("module_attribute_map.json"),
    )
    for module in modules["vl-whole-slide-microscopy-image"]:
        for attribute in attributes[module["key"]] if module["usage"] == "M" else []:
            keyword, path = attribute["keyword"], attribute["path"]
            # The table lists every functional group, required or not.
            if attribute["type"] not in ("1", "2") or path == [
                "SharedFunctionalGroupsSequence"
            ]:
                continue
            holders = [dataset]
            for step in path:
                holders = [item for holder in holders for item in holder.get(step, [])]
            for holder in holders:
                if keyword not in holder or (
                    attribute["type"] == "1" and holder[keyword].is_empty
                ):
                    yield keyword


def error(ours, theirs):
    ours = np.asarray(Image.fromarray(np.asarray(ours)).convert("RGB"), dtype=int)
    return int(np.abs(ours - np.asarray(theirs.convert("RGB"))).max())


def bulk_data(uri):
    assert uri.startswith(f"{url}/"), uri
    return bytes(client.retrieve_bulkdata(uri)[0])


def read(slide_id, source):
    study, series = find(slide_id)
    levels = [
        pydicom.Dataset.from_json(each, bulk_data)
        for each in client.retrieve_series_metadata(study, series)
    ]
    base = levels[0]
    size = (base.TotalPixelMatrixColumns, base.TotalPixelMatrixRows)
    expected = Image.new("RGB", size, "white")
    region = openslide.open_slide(source).read_region((0, 0), 0, size)
    expected.paste(region, mask=region)
    profile = base.OpticalPathSequence[0].get("ICCProfile")

    with WsiDicom.open_web(WsiDicomWebClient(client), study, series) as slide:
        errors = {"wsidicom": error(slide.read_region((0, 0), 0, size), expected)}
        sizes = [[level.size.width, level.size.height] for level in slide.levels]
        means = [
            np.mean(slide.read_region((0, 0), each.level, each.size.to_tuple()))
            for each in slide.levels
        ]
        mpp, container = slide.mpp.width, slide.metadata.slide.identifier

    with tempfile.TemporaryDirectory() as folder:
        for number, instance in enumerate(client.retrieve_series(study, series)):
            instance.save_as(f"{folder}/{number}.dcm")
        first = f"{folder}/0.dcm"
        matrix = highdicom.imread(first).get_total_pixel_matrix(
            dtype=np.uint8, apply_icc_profile=False
        )
        errors["highdicom"] = error(matrix, expected)
        if profile:
            errors["openslide"] = error(
                openslide.OpenSlide(first).read_region((0, 0), 0, size), expected
            )

    return {
        "errors": errors,
        "sizes": sizes,
        "meanSpread": max(means) - min(means),
        "mpp": mpp,
        "container": str(container),
        "photometric": base.PhotometricInterpretation,
        "missing": [
            keyword for level in levels for keyword in missing_attributes(level)
        ],
        "profile": profile and ImageCms.getProfileDescription(BytesIO(profile)).strip(),
    }


print(json.dumps({"search": search, "read": read}[task](*arguments)))
