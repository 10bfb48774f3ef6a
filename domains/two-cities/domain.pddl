; Example 4.3 of Rintanen's paper. Bob has money for one flight and one meal, and can hear from
; home which city has food. He must choose the flight by what he hears, so an automaton solves this
; task, and neither phases nor a sequence do. Try each with --form.
(define (domain two-cities)
  ; With :guarded-actions, a plan may enable an action whose precondition is false; it is skipped.
  (:requirements :typing :negative-preconditions :guarded-actions)
  (:types city)
  (:predicates (has-1000dm) (has-5dm) (hungry) (bob-in ?c - city) (food-in ?c - city))

  ; These facts are visible at every step, without a sensing action.
  (:observable food-in)

  (:action fly
    :parameters (?c - city)
    :precondition (has-1000dm)
    :effect (and (bob-in ?c) (not (has-1000dm))))

  (:action eat
    :parameters (?c - city)
    :precondition (and (bob-in ?c) (food-in ?c) (has-5dm))
    :effect (and (not (hungry)) (not (has-5dm)))))
