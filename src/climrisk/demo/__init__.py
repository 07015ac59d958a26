"""A complete study of made-up issuers, generated from a seed."""

from climrisk.demo.study_folder import write_demo

__all__ = ["write_demo"]
