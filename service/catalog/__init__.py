"""Listing and changing series. A change sets off work in the layers below."""
