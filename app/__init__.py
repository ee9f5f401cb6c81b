"""The application. Programs use `app.api`, the `p300clinic` command and its file formats."""
