site_name: gr-smnuc
site_dir: build/site
use_directory_urls: false  # so that it opens from the disk
theme:
  name: readthedocs
  highlightjs: false  # it would come from the internet
  navigation_depth: 2
hooks:
  - docs/scripts/site_hooks.py
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
