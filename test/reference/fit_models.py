"""Fits scikit-learn's model to the rows of each JSON file, and prints its scores and its test metrics."""

import json
import sys
from pathlib import Path

import numpy as np
from sklearn import linear_model, metrics


def fit(task):
    labels, train, test = (np.array(task[name]) for name in ("labels", "train", "test"))
    vectors = (
        np.fromfile(task["vectors"], np.float32)
        .reshape(len(labels), -1)
        .astype(np.float64)
    )
    # Centring changes only the intercept, and spares the solver a large offset.
    vectors -= vectors[train].mean(0)
    classes = None if task["numeric"] else np.unique(labels)
    wanted = (
        labels.astype(float)[:, None]
        if classes is None
        else (labels[:, None] == classes).astype(float)
    )

    if task["method"] == "ridge":
        model = linear_model.Ridge(alpha=task["strength"]).fit(
            vectors[train], wanted[train]
        )
        scores = model.predict(vectors).reshape(wanted.shape)
    else:
        model = linear_model.LogisticRegression(
            C=1 / task["strength"], solver="newton-cg", tol=1e-9, max_iter=500
        )
        scores = model.fit(vectors[train], labels[train]).predict_proba(vectors)

    figures = {
        "rmse": metrics.mean_squared_error(wanted[test], scores[test]) ** 0.5,
        "r2": metrics.r2_score(wanted[test], scores[test]),
    }
    confusion = None
    if classes is not None:
        truth, called = wanted[test].argmax(1), scores[test].argmax(1)
        average = "binary" if len(classes) == 2 else "macro"
        precision, recall, f1, _ = metrics.precision_recall_fscore_support(
            truth, called, average=average
        )
        figures |= {"precision": precision, "recall": recall, "f1": f1}
        figures["accuracy"] = metrics.accuracy_score(truth, called)
        figures["auc"] = metrics.roc_auc_score(wanted[test], scores[test])
        if task["method"] == "logistic":
            figures["logLoss"] = metrics.log_loss(truth, scores[test])
        confusion = metrics.confusion_matrix(truth, called).tolist()
    return {"scores": scores.tolist(), "figures": figures, "confusion": confusion}


print(json.dumps([fit(json.loads(Path(path).read_text())) for path in sys.argv[1:]]))
