; Classical planning: everything is known and nothing is left to chance. The plan is a sequence.
(define (domain ferry)
  (:requirements :typing :equality)
  (:types car bank)
  ; The facts that can be true or false. `?c - car` says what may stand in that place.
  (:predicates (ferry-at ?b - bank) (car-at ?c - car ?b - bank) (aboard ?c - car) (empty))

  ; An action needs its precondition to hold, and then makes its effect hold.
  (:action sail
    :parameters (?from ?to - bank)
    :precondition (and (ferry-at ?from) (not (= ?from ?to)))
    :effect (and (ferry-at ?to) (not (ferry-at ?from))))

  (:action board
    :parameters (?c - car ?b - bank)
    :precondition (and (car-at ?c ?b) (ferry-at ?b) (empty))
    :effect (and (aboard ?c) (not (car-at ?c ?b)) (not (empty))))

  (:action land
    :parameters (?c - car ?b - bank)
    :precondition (and (aboard ?c) (ferry-at ?b))
    :effect (and (car-at ?c ?b) (empty) (not (aboard ?c)))))
