"""A run's process whose engine meets a fault that quotes the patient's words."""

from app.engine.engine import Engine
from app.run.process import main


def fail(engine, setup, *others):
    raise KeyError(setup.task.text)


if __name__ == "__main__":
    Engine.__init__ = fail
    main.main()
