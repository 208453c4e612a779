"""What the tests do inside QGIS. It runs in QGIS's Python, so the numpys never meet.

Each line of stdin calls one of the functions; each line of stdout is the reply.
"""

import faulthandler
import json
import os
import sys
import time
import traceback
from pathlib import Path
from unittest.mock import MagicMock

import qgis.utils
from osgeo import gdal
from qgis import core, gui
from qgis.PyQt import QtCore, QtWidgets

PROJECT = core.QgsProject.instance
COMPLAINTS = []


class Feedback(core.QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.warnings, self.steps, self.percentages, self.errors = [], [], [], []
        self.progressChanged.connect(self.percentages.append)

    def pushWarning(self, text):
        self.warnings.append(text)

    def reportError(self, text, _fatal=False):
        self.errors.append(text)

    def setProgressText(self, text):
        self.steps.append(text)


def run(name, *, cancel_when=None, **parameters):
    """Run and load as the dialog does. `{"selected": id}` is a layer's selection."""
    for key, value in parameters.items():
        if isinstance(value, dict):
            source = core.QgsProcessingFeatureSourceDefinition(value["selected"], True)
            parameters[key] = source
    return _run(f"geolevee:{name}", parameters, cancel_when)


def _run(algorithm, parameters, cancel_when=None):
    """In a background task, whose thread has ended before anything is looked at."""
    from processing.gui.Postprocessing import handleAlgorithmResults

    if isinstance(algorithm, str):
        algorithm = _algorithm(algorithm)
    feedback, context, ended = Feedback(), core.QgsProcessingContext(), []
    context.setProject(PROJECT())
    COMPLAINTS.clear()
    task = core.QgsProcessingAlgRunnerTask(algorithm, parameters, context, feedback)
    task.executed.connect(lambda ok, results: ended.append(results if ok else None))
    core.QgsApplication.taskManager().addTask(task)

    def has_ended():
        if cancel_when and Path(cancel_when).exists():
            feedback.cancel()
        return ended

    _wait(has_ended)
    if ended[0] is not None:
        handleAlgorithmResults(algorithm, context, feedback)
    _end_threads()
    return {
        "results": ended[0] and {k: v or None for k, v in ended[0].items()},
        "error": "\n".join(feedback.errors) or None,
        "warnings": feedback.warnings,
        "steps": feedback.steps,
        "percentages": feedback.percentages,
        "log": feedback.textLog(),
        "tree": tree(),
        "complaints": list(COMPLAINTS),
    }


def _algorithm(name):
    return core.QgsApplication.processingRegistry().createAlgorithmById(name)


def _wait(condition):
    while not condition():
        QtCore.QCoreApplication.processEvents()
        time.sleep(0.01)


def _end_threads():
    """As they do by themselves after 30 s without work."""
    manager = core.QgsApplication.taskManager()
    getattr(manager, "threadPool", QtCore.QThreadPool.globalInstance)().waitForDone()
    QtCore.QCoreApplication.processEvents()


def tree():
    return [_describe(node) for node in PROJECT().layerTreeRoot().children()]


def painted(west, south, east, north):
    """How many pixels each layer paints of those degrees, in the project's CRS."""
    degrees, counts = core.QgsCoordinateReferenceSystem("EPSG:4326"), {}
    transform = core.QgsCoordinateTransform(degrees, PROJECT().crs(), PROJECT())
    settings = core.QgsMapSettings()
    settings.setDestinationCrs(PROJECT().crs())
    settings.setOutputSize(QtCore.QSize(200, 200))
    box = core.QgsRectangle(west, south, east, north)
    settings.setExtent(transform.transformBoundingBox(box))
    for layer in PROJECT().mapLayers().values():
        settings.setLayers([layer])
        job = core.QgsMapRendererSequentialJob(settings)
        job.start()
        job.waitForFinished()
        image = job.renderedImage()
        pixels = [image.pixel(x, y) for x in range(200) for y in range(200)]
        name = layer.source().rpartition("/")[2]
        counts[name] = len(pixels) - pixels.count(0xFFFFFFFF)
    return counts


def rows(ending, *fields):
    layer = _layer(ending)
    return [[row[name] or None for name in fields] for row in layer.getFeatures()]


def layer_id(ending):
    return _layer(ending).id()


def _layer(ending):
    (layer,) = (x for x in PROJECT().mapLayers().values() if ending in x.source())
    return layer


def _dialog(name):
    import processing

    return processing.createAlgorithmDialog(f"geolevee:{name}")


def dialog(name, *, choose=None):
    """What it shows on opening. `choose` lists, by input, entries to pick."""
    window = _dialog(name)
    wrappers = window.mainWidget().wrappers
    for key, entries in (choose or {}).items():
        offers = wrappers[key].wrappedWidget().findChild(QtWidgets.QMenu).actions()
        for entry in entries:
            next(action for action in offers if action.text() == entry).trigger()
    hidden = core.QgsProcessingParameterDefinition.Flag.FlagAdvanced
    page = Path(QtCore.QUrl(window.algorithm().helpUrl()).toLocalFile())
    return {
        "labels": {
            key: wrapper.wrappedLabel().text()
            for key, wrapper in wrappers.items()
            if wrapper.wrappedLabel()
            and not wrapper.parameterDefinition().flags() & hidden
        },
        "values": {
            key: value
            for key, wrapper in wrappers.items()
            if isinstance(value := wrapper.parameterValue(), str) and value
        },
        "suffixes": [box.suffix() for box in window.findChildren(gui.QgsDoubleSpinBox)],
        "help": page.read_text("utf-8"),
    }


def run_dialog(name, **parameters):
    """Fill it in, press Run, and return its log."""
    window = _dialog(name)
    window.show()
    window.setParameters(parameters)
    window.runAlgorithm()
    return _log_at_end(window)


def _log_at_end(window):
    _wait(lambda: not window.cancelButton().isEnabled())
    _end_threads()
    return window.findChild(QtWidgets.QTextEdit, "txtLog").toPlainText()


def run_batch(name, *, load, OUTPUT, **parameters):
    from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog

    window = BatchAlgorithmDialog(_algorithm(f"geolevee:{name}"))
    panel, context = window.mainWidget(), core.QgsProcessingContext()
    for key, value in parameters.items():
        panel.wrappers[0][panel.parameter_to_column[key]].setParameterValue(
            value, context
        )
    panel.tblParameters.cellWidget(1, panel.parameter_to_column["OUTPUT"]).setValue(
        OUTPUT
    )
    panel.checkLoadLayersOnCompletion.setChecked(load)
    window.show()
    window.runAlgorithm()
    assert not window.messageBar().items(), window.messageBar().items()[0].text()
    _wait(lambda: not window.cancelButton().isEnabled())
    window.close()
    # QGIS 3.22 never ends the task that shows a batch's progress.
    for task in core.QgsApplication.taskManager().activeTasks():
        if isinstance(task, core.QgsProxyProgressTask):
            task.finalize(True)
    return tree()


def messages():
    """Those of the message bar, the newest first."""
    return [
        {
            "text": item.text(),
            "is_warning": item.level() == core.Qgis.MessageLevel.Warning,
            "buttons": [one.text() for one in item.findChildren(QtWidgets.QPushButton)],
        }
        for item in qgis.utils.iface.messageBar().items()
    ]


def press(label):
    """A button of the message bar. Returns the log of a dialog that it starts."""
    buttons = qgis.utils.iface.messageBar().findChildren(QtWidgets.QPushButton)
    next(button for button in buttons if button.text() == label).click()
    kind = gui.QgsProcessingAlgorithmDialogBase
    windows = qgis.utils.iface.mainWindow().findChildren(kind)
    return [_log_at_end(window) for window in windows if window.isVisible()]


def print_layout(**parameters):
    import processing

    name = processing.run("geolevee:layout", parameters)["LAYOUT"]
    layout = PROJECT().layoutManager().layoutByName(name)
    (table,) = layout.multiFrames()
    (drawn,) = (x for x in layout.items() if isinstance(x, core.QgsLayoutItemMap))
    stretches = table.sourceLayer()
    transform = core.QgsCoordinateTransform(stretches.crs(), drawn.crs(), PROJECT())
    return {
        "rows": [[cell or None for cell in row] for row in table.contents()],
        "labels": [
            x.text() for x in layout.items() if isinstance(x, core.QgsLayoutItemLabel)
        ],
        "pages": layout.pageCollection().pageCount(),
        "shows_all": drawn.extent().contains(
            transform.transformBoundingBox(stretches.extent())
        ),
    }


def set_proxy(**values):
    for key, value in values.items():
        core.QgsSettings().setValue(f"proxy/{key}", value)
    core.QgsNetworkAccessManager.instance().setupDefaultProxyAndCache()


def _describe(node):
    if isinstance(node, core.QgsLayerTreeGroup):
        return {"name": node.name(), "layers": list(map(_describe, node.children()))}
    layer, count = node.layer(), None
    renderer = layer.renderer()
    if isinstance(layer, core.QgsRasterLayer):
        legend = [label for label, _ in renderer.legendSymbologyItems()]
    else:
        legend = (
            [item.label() for item in renderer.legendSymbolItems()] if renderer else []
        )
        count = len(list(layer.getFeatures()))
    name, _, drawn = layer.name().partition(": ")
    fields = {one.displayName(): one.name() for one in layer.fields()} if drawn else {}
    return {
        # With the field itself in place of its alias, which is the package's to word.
        "name": f"{name}: {fields[drawn]}" if drawn else name,
        "visible": node.itemVisibilityChecked(),
        "renderer": renderer and renderer.type(),
        "legend": legend,
        "features": count,
    }


def run_model(steps):
    """Steps of (id, algorithm, parameters); a list there is [step, its output]."""
    model, source = (
        core.QgsProcessingModelAlgorithm(),
        core.QgsProcessingModelChildParameterSource,
    )
    for step, algorithm, parameters in steps:
        child = core.QgsProcessingModelChildAlgorithm(algorithm)
        child.setChildId(step)
        for name, value in parameters.items():
            is_link = isinstance(value, list)
            given = (
                source.fromChildOutput(*value)
                if is_link
                else source.fromStaticValue(value)
            )
            child.addParameterSources(name, [given])
        model.addChildAlgorithm(child)
    outcome = _run(model, {})
    return outcome | {"results": None}


def clear():
    root = PROJECT().layerTreeRoot()
    PROJECT().layerTreeRegistryBridge().setLayerInsertionPoint(root, 0)
    PROJECT().clear()
    PROJECT().setCrs(core.QgsCoordinateReferenceSystem("EPSG:3857"))
    qgis.utils.iface.messageBar().clearWidgets()


def add_layer(path, *, crs=None, subset="", select=None, memory=False, name=""):
    if path.endswith(".tif"):
        layer = core.QgsRasterLayer(path, "raster")
    else:
        layer = core.QgsVectorLayer(path, "レイヤ 1", "ogr")
        layer.setSubsetString(subset)
    if memory:
        layer = layer.materialize(core.QgsFeatureRequest())
    if crs is not None:
        layer.setCrs(core.QgsCoordinateReferenceSystem(crs))
    if select:
        layer.selectByExpression(select)
    assert layer.isValid()
    layer.setName(name or layer.name())
    return PROJECT().addMapLayer(layer, bool(name)).id()


def edit_without_saving(layer_id, where, field, value):
    layer = PROJECT().mapLayer(layer_id)
    assert layer.startEditing()
    for feature in list(layer.getFeatures(where)):
        assert layer.changeAttributeValue(
            feature.id(), layer.fields().indexOf(field), value
        )


def set_no_data(layer_id, value):
    ranges = [core.QgsRasterRange(value, value)]
    PROJECT().mapLayer(layer_id).dataProvider().setUserNoDataValue(1, ranges)


def set_variable(name, value):
    os.environ[name] = value


def complaints():
    return COMPLAINTS


def algorithms():
    provider = core.QgsApplication.processingRegistry().providerById("geolevee")
    return {
        algorithm.name(): {
            "help": algorithm.shortHelpString(),
            "parameters": {
                p.name(): p.help() for p in algorithm.parameterDefinitions()
            },
            "outputs": {
                out.name(): out.type() for out in algorithm.outputDefinitions()
            },
        }
        for algorithm in provider.algorithms()
    }


def _note(message, tag, level):
    if tag == "Messages":  # the message bar repeats itself there
        return
    if level in (core.Qgis.MessageLevel.Warning, core.Qgis.MessageLevel.Critical):
        COMPLAINTS.append(message)


def _follow_new_groups(parent, first, _last):
    """In the window, new layers go to the selected row, which is the last one added."""
    node = parent.children()[first]
    if isinstance(node, core.QgsLayerTreeGroup):
        PROJECT().layerTreeRegistryBridge().setLayerInsertionPoint(node, 0)


def _interface():
    """Of QGIS's window, only the parts that dialogs and messages need are real."""
    interface, window = MagicMock(), QtWidgets.QMainWindow()
    interface.mainWindow.return_value = window
    interface.mapCanvas.return_value = gui.QgsMapCanvas(window)
    interface.messageBar.return_value = gui.QgsMessageBar(window)
    interface.activeLayer.return_value = interface.browserModel.return_value = None
    return interface


def _start():
    qgis.utils.iface = _interface()
    sys.excepthook = lambda *error: COMPLAINTS.append(
        traceback.format_exception(*error)
    )
    PROJECT().layerTreeRoot().addedChildren.connect(_follow_new_groups)
    sys.path.append(f"{core.QgsApplication.pkgDataPath()}/python/plugins")
    from processing.core.Processing import Processing

    Processing.initialize()
    plugins = f"{core.QgsApplication.qgisSettingsDirPath()}/python/plugins"
    sys.path.append(plugins)
    qgis.utils.plugin_paths = [plugins]
    qgis.utils.updateAvailablePlugins()
    assert qgis.utils.loadPlugin("geolevee_qgis")
    assert qgis.utils.startPlugin("geolevee_qgis")
    core.QgsApplication.messageLog().messageReceived.connect(_note)
    gdal.PushErrorHandler(lambda _level, _code, message: COMPLAINTS.append(message))


def main():
    replies, sys.stdout = sys.stdout, sys.stderr
    # The names decide the settings' file, which `qgis_process` must share.
    core.QgsApplication.setOrganizationName("QGIS")
    core.QgsApplication.setApplicationName("QGIS3")
    application = core.QgsApplication([], True)
    application.initQgis()
    if sys.argv[1].startswith("--lang "):
        application.setTranslation(sys.argv[1].split()[1])
    else:
        core.QgsSettings().setValue("locale/overrideFlag", True)
        core.QgsSettings().setValue("locale/userLocale", sys.argv[1])
    _start()
    for line in sys.stdin:
        function, arguments, options = json.loads(line)
        # A message box would wait for ever.
        faulthandler.dump_traceback_later(600, exit=True)
        try:
            reply = json.dumps([globals()[function](*arguments, **options), None])
        except Exception:
            reply = json.dumps([None, traceback.format_exc()])
        faulthandler.cancel_dump_traceback_later()
        replies.write(f"{reply}\n")
        replies.flush()
    os._exit(0)  # QGIS may crash in taking apart windows that it never showed


if __name__ == "__main__":
    main()
