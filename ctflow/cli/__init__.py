"""The `ctflow` command. Each of its commands has a file here."""


def main() -> None:
    """Imports nothing before it can answer Ctrl-C."""
    try:
        from .interrupts import interruptible

        with interruptible():
            from .commands import start

            start()
    except KeyboardInterrupt:
        raise SystemExit(130) from None


def __getattr__(name: str) -> object:
    """`app` is the Typer application, for calling the command within a program."""
    if name != "app":
        raise AttributeError(f"module 'ctflow.cli' has no attribute '{name}'")
    from .commands import app

    return app
