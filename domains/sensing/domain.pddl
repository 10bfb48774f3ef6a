; Contingent planning: the plan cannot see what matters, but can find evidence of it.
; A lamp is dark because of its bulb, the fuse, or both. Spare parts may only replace broken ones.
(define (domain dark-lamp)
  (:requirements :negative-preconditions :conditional-effects)
  (:predicates (bulb-broken) (fuse-blown) (radio-plays) (lamp-lit))

  ; This action both acts and senses. The fact is observed after the effects.
  (:action switch-on-radio
    :effect (when (not (fuse-blown)) (radio-plays))
    :observe (radio-plays))

  (:action switch-on-lamp
    :effect (when (and (not (fuse-blown)) (not (bulb-broken))) (lamp-lit))
    :observe (lamp-lit))

  ; Neither fault can be observed. The plan has to infer them.
  (:action replace-fuse :precondition (fuse-blown) :effect (not (fuse-blown)))
  (:action replace-bulb :precondition (bulb-broken) :effect (not (bulb-broken))))
