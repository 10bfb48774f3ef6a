; Fully observable nondeterministic (FOND) planning: the plan sees everything, but does not choose
; how an action turns out. A road may puncture a tyre, so the plan has to carry a spare, and check.
(define (domain puncture)
  (:requirements :typing :negative-preconditions :non-deterministic)
  (:types place)
  (:predicates
    (car-at ?p - place) (road ?from ?to - place)
    (spare-at ?p - place) (has-spare) (flat))

  ; `oneof` lists the outcomes. `(and)` is the one in which nothing more happens.
  (:action drive
    :parameters (?from ?to - place)
    :precondition (and (car-at ?from) (road ?from ?to) (not (flat)))
    :effect (and (not (car-at ?from)) (car-at ?to) (oneof (and) (flat))))

  (:action load-spare
    :parameters (?p - place)
    :precondition (and (car-at ?p) (spare-at ?p))
    :effect (and (not (spare-at ?p)) (has-spare)))

  (:action change-tyre
    :precondition (and (flat) (has-spare))
    :effect (and (not (flat)) (not (has-spare)))))
