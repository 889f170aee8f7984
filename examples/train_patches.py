"""Trains a small network to tell the layers of the bowel wall apart, on the demo slide.

tilehouse demo
python examples/train_patches.py [FOLDER or URL]
"""

import sys

import torch
from torch import nn
from torch.utils.data import DataLoader

import tilehouse

EPOCHS = 4

# The demo has one slide, so strips of it stand in for patients.
PATCHES = """
    SELECT p.*, layer, x // 512 AS strip
    FROM patches(size := 32, mpp := 2) p,
         (VALUES ('Mucosa'), ('Submucosa'), ('Muscularis propria')) layers(layer)
    WHERE fileID = 'demo.svs' AND coverage(fileID, x, y, width, height, layer) > 0.9
"""


def to_tensor(image):
    return torch.from_numpy(image).permute(2, 0, 1) / 127.5 - 1


def block(inputs, outputs):
    convolution = nn.Conv2d(inputs, outputs, 3, stride=2, padding=1)
    return nn.Sequential(convolution, nn.BatchNorm2d(outputs), nn.ReLU())


@torch.no_grad()
def balanced_accuracy(model, dataset):
    model.eval()
    right, total = torch.zeros(2, len(dataset.classes))
    for batch in DataLoader(dataset, batch_size=256):
        hits = model(batch["image"]).argmax(1) == batch["label"]
        right += batch["label"][hits].bincount(minlength=len(right))
        total += batch["label"].bincount(minlength=len(total))
    return (right / total).nanmean().item()


def main(location=None):
    store = tilehouse.connect(location)
    patches = tilehouse.PatchDataset(store, PATCHES, label="layer", transform=to_tensor)
    train, held_out = patches.split([0.75, 0.25], by="strip")
    print(
        f"{len(train)} patches to train on, {len(held_out)} held out: {patches.classes}"
    )

    sampler = train.sampler(balance="layer", epoch_size=800)
    loader = DataLoader(train, batch_size=32, sampler=sampler, num_workers=2)

    torch.manual_seed(0)
    model = nn.Sequential(
        block(3, 16),
        block(16, 32),
        nn.AdaptiveAvgPool2d(1),
        nn.Flatten(),
        nn.Linear(32, len(patches.classes)),
    )
    optimiser = torch.optim.Adam(model.parameters(), lr=0.01)
    decay = torch.optim.lr_scheduler.CosineAnnealingLR(optimiser, EPOCHS * len(loader))
    print(f"untrained: held-out accuracy {balanced_accuracy(model, held_out):.2f}")
    for epoch in range(EPOCHS):
        sampler.set_epoch(epoch)
        model.train()
        for batch in loader:
            loss = nn.functional.cross_entropy(model(batch["image"]), batch["label"])
            optimiser.zero_grad()
            loss.backward()
            optimiser.step()
            decay.step()
        print(
            f"epoch {epoch}: held-out accuracy {balanced_accuracy(model, held_out):.2f}"
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
