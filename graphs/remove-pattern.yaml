version: 1
doc: Take canvas weave, halftone screens, stripes and interference off a picture, and keep all else.
params:
  strength: 1.0
  mask: null
nodes:
  source:   {type: source.file}

  # Finer dots than these are two plain waves, and may lie among others.
  screens:   {type: screen.find, in: {image: source, valid: source.valid}, with: {finest: 2.8}}
  unprinted: {type: findings.outside, in: {valid: source.valid, found: screens}}

  null_model: {type: pattern.null_model.ridges}
  peaks:    {type: pattern.peaks, in: {image: source, null_model: null_model, valid: unprinted}}
  judge:    {type: pattern.judge, in: {image: source, peaks: peaks, valid: unprinted}}
  find:     {type: pattern.fit, in: {image: source, verdict: judge, valid: unprinted, screens: screens}}
  announce: {type: pattern.announce, in: {pattern: find}}

  steady:   {type: pattern.subtract_steady, in: {image: source, pattern: announce, valid: unprinted}}
  drift:    {type: pattern.follow_drift, in: {image: steady, pattern: find, valid: unprinted}}
  leftover: {type: pattern.follow_drift, in: {image: drift, pattern: find, valid: unprinted}}
  confine:
    type: pattern.confine
    in: {before: steady, after: leftover, pattern: find, valid: unprinted}
  sweep:    {type: pattern.sweep, in: {image: confine, pattern: find, valid: unprinted}}
  destripe: {type: pattern.destripe, in: {image: sweep, pattern: find, valid: unprinted}}
  descreen: {type: pattern.descreen, in: {image: destripe, pattern: find, valid: source.valid}}
  take:
    type: layer.take
    in: {image: source, cartoon: descreen}
    with: {strength: $strength, mask: $mask}
  describe: {type: pattern.describe, in: {pattern: find}}
  cartoon:  {type: sink.file, in: {image: take.cartoon}}
  texture:  {type: sink.file, in: {image: take.texture}}
  pattern:  {type: sink.record, in: {record: describe}}
