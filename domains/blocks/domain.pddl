; The second benchmark of Rintanen's paper: one plan that builds a tower from *every* arrangement of
; the blocks. It is guarded, so it can enable many moves at once and let the applicable ones fire.
(define (domain blocks)
  (:requirements :typing :equality :derived-predicates :guarded-actions)
  (:types block)
  (:predicates
    (on ?upper ?lower - block) (ontable ?b - block) (clear ?b - block)
    (con ?upper ?lower - block))

  ; An automaton sees only the top of each stack: a clear block on another.
  (:derived (con ?upper ?lower - block) (and (clear ?upper) (on ?upper ?lower)))
  (:observable con)

  ; From a block to the table.
  (:action unstack
    :parameters (?b ?from - block)
    :precondition (and (clear ?b) (on ?b ?from) (not (= ?b ?from)))
    :effect (and (ontable ?b) (clear ?from) (not (on ?b ?from))))

  ; From the table to a block.
  (:action stack
    :parameters (?b ?to - block)
    :precondition (and (clear ?b) (ontable ?b) (clear ?to) (not (= ?b ?to)))
    :effect (and (on ?b ?to) (not (ontable ?b)) (not (clear ?to))))

  ; From one block to another.
  (:action move
    :parameters (?b ?from ?to - block)
    :precondition (and (clear ?b) (on ?b ?from) (clear ?to)
                       (not (= ?b ?from)) (not (= ?b ?to)) (not (= ?from ?to)))
    :effect (and (on ?b ?to) (clear ?from) (not (on ?b ?from)) (not (clear ?to)))))
