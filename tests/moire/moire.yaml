version: 1
nodes:
  source:   {type: source.file}
  find:     {type: moire.find, in: {image: source, valid: source.valid}}
  remove:   {type: moire.remove, in: {image: source, moire: find, valid: source.valid}}
  restored: {type: sink.file, in: {image: remove}}
