; LZMA's symbols: literals, matches, and repeats of one of the last four distances.
; The registers are those of range.asm and window.asm. Between symbols, BL is the last byte unpacked.

LITERAL_CONTEXT_BITS equ 3
LITERAL_CONTEXT_MASK equ 0E0h           ; those bits of the byte before
LITERAL_CODER   equ 300h                ; a plain tree, and one for each value of the match byte's bit
STATES          equ 12
FIRST_STATE_AFTER_MATCH equ 7
SHORTEST_MATCH  equ 2
SLOT_TREES      equ 4                   ; one for each of the shortest lengths, and one for the rest
SLOTS           equ 64
FIRST_SLOT_WITH_BITS equ 4
FIRST_FAR_SLOT  equ 14
ALIGN_BITS      equ 4
NEAR_DISTANCES  equ 128

struc lengths
.is_not_short   resw 1
.is_long        resw 1
.short          resw 8
.middle         resw 8
.long           resw 256
endstruc

        section .bss
        alignb  4
distances       resd 4                  ; each less 1, the latest first
unpacked_left   resd 1                  ; of the chunk, beyond `output_stop`
output_stop     resw 1                  ; where the chunk or the window's step ends
state           resw 1                  ; doubled, to index words
match_length    resw 1
match_byte      resb 1                  ; the one that would have continued the last match
        alignb  2
model:
is_match        resw STATES
is_repeat       resw STATES
is_not_latest   resw STATES
is_not_second   resw STATES
is_fourth       resw STATES
is_long_repeat  resw STATES
slot_trees      resw SLOT_TREES * SLOTS
near_trees      resw NEAR_DISTANCES
align_tree      resw 1 << ALIGN_BITS
match_lengths   resb lengths_size
repeat_lengths  resb lengths_size
literal_coders  resw LITERAL_CODER << LITERAL_CONTEXT_BITS
MODEL_SIZE      equ $ - model

        section .text
%macro states 1-*
%rep %0
        dw      2 * %1
%rotate 1
%endrep
%endmacro

after_literal      states 0, 0, 0, 0, 1, 2, 3, 4, 5, 6, 4, 5
after_match        states 7, 7, 7, 7, 7, 7, 7, 10, 10, 10, 10, 10
after_repeat       states 8, 8, 8, 8, 8, 8, 8, 11, 11, 11, 11, 11
after_short_repeat states 9, 9, 9, 9, 9, 9, 9, 11, 11, 11, 11, 11

; next_state TABLE moves on from the state in SI.
%macro next_state 1
        mov     ax, [%1 + si]
        mov     [state], ax
%endmacro

; Sets SI and BX to the root of the tree for literals that follow the byte BL.
%macro choose_literal_coder 0
        and     bx, LITERAL_CONTEXT_MASK
        imul    si, bx, 2 * LITERAL_CODER >> (8 - LITERAL_CONTEXT_BITS)
        add     si, literal_coders
        mov     bx, 1
%endmacro

; The model is set up by the chunk that first needs it.
init_decoder:
        ret

; Changes AX and CX.
reset_model:
        save    di, es
        push    ds
        pop     es
        mov     di, model
        mov     cx, MODEL_SIZE / 2
        mov     ax, CERTAIN / 2
        rep stosw
        mov     di, distances
        mov     cl, 4 * 2
        xor     ax, ax
        rep stosw
        mov     [state], ax
        restore di, es
        ret

; Decodes until the chunk has given `unpacked_left` bytes.
decode_symbols:
        xor     esi, esi
        xor     cx, cx
        copy_match                      ; of no bytes: a stored chunk may have moved the match byte
        movzx   ebx, byte [previous_byte]
        mov     [output_stop], di
.service:
        mov     ax, di
        sub     ax, [output_stop]
        movzx   eax, ax
        sub     [unpacked_left], eax
        jb      damaged
        call    settle_window
        mov     eax, WINDOW_STEP
        sub     ax, di
        cmp     eax, [unpacked_left]
        jbe     .take
        mov     eax, [unpacked_left]
        test    ax, ax
        jnz     .take
        mov     [previous_byte], bl
        ret
.take:  sub     [unpacked_left], eax
        add     ax, di
        mov     [output_stop], ax

next_symbol:
        mov     si, [state]
        if_one  is_match + si, match
        next_state after_literal
        cmp     si, 2 * FIRST_STATE_AFTER_MATCH
        jae     literal_after_match
        choose_literal_coder
        call    descend_8
put_literal:
        mov     al, bl
        stosb
        cmp     di, [output_stop]
        jb      next_symbol
        jmp     decode_symbols.service

; While its bits agree with the match byte's, each is decoded in the tree for the bit that is expected.
%define EXPECTING_0 NODE + 200h
%define EXPECTING_1 NODE + 400h

%macro expected_bit 2                   ; the bit's number, and where to go once they differ
        test    byte [match_byte], 1 << %1
        jnz     %%expect_one
        if_one  EXPECTING_0, %%surprise
        add     bx, bx
        jmp     %%agreed
%%surprise:
        took_one EXPECTING_0
        lea     bx, [ebx + ebx + 1]
        jmp     %2
%%expect_one:
        if_one  EXPECTING_1, %%one
        add     bx, bx
        jmp     %2
%%one:  took_one EXPECTING_1
        lea     bx, [ebx + ebx + 1]
%%agreed:
%endmacro

literal_after_match:
        choose_literal_coder
        push    put_literal
%assign bit 7
%rep 7
        expected_bit bit, descend_%[bit]
%assign bit bit - 1
%endrep
        expected_bit 0, .done
.done:  ret

match:  took_one is_match + si
        if_one  is_repeat + si, repeat
        next_state after_match
        mov     si, match_lengths
        call    decode_length
        mov     [match_length], bx
        call    decode_distance
; A distance that reaches back before the member copies stale bytes, which the CRC then refuses.
        cmp     eax, [farthest_match]
        jae     damaged
        mov     cx, [match_length]
        xchg    eax, [distances]
        xchg    eax, [distances + 4]
        xchg    eax, [distances + 8]
        mov     [distances + 12], eax
copy:   copy_match
        mov     bl, [es:di - 1]
        cmp     di, [output_stop]
        jb      next_symbol
        jmp     decode_symbols.service

repeat: took_one is_repeat + si
        if_one  is_not_latest + si, .older
        if_one  is_long_repeat + si, .long
        next_state after_short_repeat
        mov     cx, 1
        jmp     copy
.long:  took_one is_long_repeat + si
        jmp     .length
.older: took_one is_not_latest + si
        if_one  is_not_second + si, .oldest
        mov     eax, [distances + 4]
        jmp     .to_front
.oldest:
        took_one is_not_second + si
        if_one  is_fourth + si, .fourth
        mov     eax, [distances + 8]
        jmp     .past_second
.fourth:
        took_one is_fourth + si
        mov     eax, [distances + 8]
        xchg    eax, [distances + 12]
.past_second:
        mov     ecx, [distances + 4]
        mov     [distances + 8], ecx
.to_front:
        xchg    eax, [distances]
        mov     [distances + 4], eax
.length:
        next_state after_repeat
        mov     si, repeat_lengths
        call    decode_length
        mov     cx, bx
        jmp     copy

; Returns it in BX, by the `lengths` at SI. A tree of N levels leaves 2^N more than its value in BX.
decode_length:
        mov     bx, 1
        if_one  si + lengths.is_not_short, .not_short
        add     si, lengths.short
        call    descend_3
        add     bx, SHORTEST_MATCH - 8
        ret
.not_short:
        took_one si + lengths.is_not_short
        if_one  si + lengths.is_long, .long
        add     si, lengths.middle
        call    descend_3
        add     bx, SHORTEST_MATCH + 8 - 8
        ret
.long:  took_one si + lengths.is_long
        add     si, lengths.long
        call    descend_8
        add     bx, SHORTEST_MATCH + 16 - 256
        ret

; Returns in EAX the distance, less 1, of a match of BX bytes. Its slot gives its top two bits and their place.
decode_distance:
        mov     si, slot_trees + 2 * SLOTS * (SLOT_TREES - 1)
        cmp     bx, SHORTEST_MATCH + SLOT_TREES - 1
        jae     .slot
        imul    si, bx, 2 * SLOTS
        add     si, slot_trees - 2 * SLOTS * SHORTEST_MATCH
.slot:  mov     bx, 1
        call    descend_6
        lea     eax, [ebx - SLOTS]
        cmp     al, FIRST_SLOT_WITH_BITS
        jb      .done
        mov     cx, ax
        shr     cx, 1
        dec     cx                      ; how many bits follow the top two
        and     bx, 1
        or      bx, 2
        cmp     al, FIRST_FAR_SLOT
        jae     .far
        shl     bx, cl
        push    bx
        sub     bx, ax
        lea     si, [near_trees + 2 * ebx]
        push    cx
        mov     bx, cx
        add     bx, bx
        mov     ax, [near_descents + bx - 2]
        mov     bx, 1
        call    ax
        pop     cx
        xor     eax, eax
.reverse:                               ; these bits come lowest first
        shr     bx, 1
        adc     ax, ax
        loop    .reverse
        pop     bx
        add     ax, bx
.done:  ret

; The middle bits of a far distance are as likely 0 as 1, and have no probabilities.
.far:   sub     cx, ALIGN_BITS
.even_bit:
        normalize
        shr     ebp, 1
        sub     edx, ebp
        jae     .one
        add     edx, ebp
        add     ebx, ebx
        loop    .even_bit
        jmp     .align
.one:   lea     ebx, [ebx + ebx + 1]
        loop    .even_bit
.align: shl     ebx, ALIGN_BITS
        push    ebx
        mov     si, align_tree
        mov     ebx, 1
        call    descend_4
        pop     eax
        or      al, [reversed_nibbles + bx - (1 << ALIGN_BITS)]
        ret

near_descents    dw descend_1, descend_2, descend_3, descend_4, descend_5
reversed_nibbles db 0, 8, 4, 12, 2, 10, 6, 14, 1, 9, 5, 13, 3, 11, 7, 15
