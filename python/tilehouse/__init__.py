"""SQL, slides, patches, image sets, feature vectors and reconstructions from a Tilehouse server or store folder."""

from . import spark
from .connection import Connection, connect
from .errors import (
    AccessError,
    ConflictError,
    InputError,
    LimitError,
    NotFoundError,
    QueryError,
    SlideReplacedError,
    StoreError,
    TilehouseError,
    UnreachableError,
    UsageError,
)
from .features.feature_set import FeatureSet
from .features.rows import Features
from .features.writer import FeatureWriter
from .images.image_set import ImageSet
from .matrices.matrix_set import MatrixSet
from .pixels.patches import Patch
from .reconstructions.reconstruction import Reconstruction, StoredArray
from .slide import Slide
from .training.bag_dataset import BagDataset, collate_bags
from .training.image_dataset import ImageDataset
from .training.patch_dataset import PatchDataset
from .training.sampler import Sampler
from .training.stream import PatchStream

__all__ = [
    "AccessError",
    "BagDataset",
    "ConflictError",
    "Connection",
    "FeatureSet",
    "FeatureWriter",
    "Features",
    "ImageDataset",
    "ImageSet",
    "InputError",
    "LimitError",
    "MatrixSet",
    "NotFoundError",
    "Patch",
    "PatchDataset",
    "PatchStream",
    "QueryError",
    "Reconstruction",
    "Sampler",
    "Slide",
    "SlideReplacedError",
    "StoreError",
    "StoredArray",
    "TilehouseError",
    "UnreachableError",
    "UsageError",
    "collate_bags",
    "connect",
    "spark",
]
