; The destination, and the real names in it.

        section .bss
target          resb PATH_SIZE
standing_answer resb 1                  ; A or K, once the user has answered for all files

        section .text
open_destination:
        cmp     byte [destination], 0
        jne     .known
        cmp     byte [never_ask], 0
        je      .ask
        say     '/Y needs /TO:DIR, the folder to restore to.'
        jmp     quit_usage
.ask:   ask     'Restore to which folder? (Enter for ', TEXT, usual_destination, ') '
        call    read_answer
        mov     si, answer
        cmp     byte [si], 0
        jne     .answered
        mov     si, usual_destination
.answered:
        mov     di, destination
        call    copy_folder
.known: mov     si, destination
        call    resolve_alias
        call    choose_naming
        cmp     byte [destination], LAST_FLOPPY
        ja      create_work_folder
; Changing that disk while a file on it is open would write one disk's FAT over the other's.
        mov     bx, .is_same_drive
        call    for_each_source
        jc      create_work_folder
        say     'Cannot restore to ', TEXT, destination, ': the set is read from that drive.'
        jmp     quit_usage
.is_same_drive:
        mov     al, [source]
        sub     al, [destination]
        neg     al
        ret

usual_destination db 'C:\RESTORED', 0

; Returns the real name of `item` in DX. Sets carry, and says so, if it can have none.
name_target:
        cmp     byte [naming], NAMES_LONG
        je      .long
        compose target, TEXT, destination, TEXT, item_path
        clc
.named: mov     dx, target
        ret
.long:  call    name_long_target
        jnc     .named
        say     'Skipped, neither its long name nor a short one can be used: ', NAME, item_path
        stc
        ret

place_folder:
        call    name_target
        jc      note_skipped
        by_name DOS_MAKE_FOLDER
        jnc     .made
        call    is_folder
        jnc     .made
        call    make_parents
        by_name DOS_MAKE_FOLDER
        jc      cannot_place
.made:  mov     cl, [item_attributes]
        test    cl, cl
        jnz     set_attributes
        ret

place_file:
        call    name_target
        jc      drop_item
        cmp     byte [naming], NAMES_LONG
        je      .no_device
        call    is_device_path
        jc      .no_device
        say     'Skipped, the name of a device: ', TEXT, item_path
        jmp     drop_item
.no_device:
        mov     dx, target
        by_name DOS_ATTRIBUTES, GET
        jc      .free
        test    cl, DIRECTORY
        jnz     .folder_in_way
        call    may_overwrite
        jnc     .overwrite
        say     'Kept the existing ', TEXT, target
        jmp     drop_item
.overwrite:
        xor     cx, cx
        call    set_attributes
        by_name DOS_DELETE
        jc      cannot_place_file
.free:  call    .rename
        jnc     .placed
        mov     dx, target
        call    make_parents            ; its folder was lost, left out by /ONLY, or is in an earlier set
        call    .rename
        jc      cannot_place_file
.placed:
        increment32 files_done
        mov     cl, [item_attributes]
        test    cl, cl
        jnz     .attributes
        ret
.folder_in_way:
        say     'Skipped ', NAME, item_path, ': delete the folder ', TEXT, target, ' and restore again.'
        jmp     drop_item
.attributes:
        or      cl, ARCHIVE
        jmp     set_attributes
.rename:
        call    name_item_temporary
        mov     di, target
        by_name DOS_RENAME
        ret

; Gives `target` the attributes CL, and returns it in DX.
set_attributes:
        mov     ch, 0
        mov     dx, target
        by_name DOS_ATTRIBUTES, SET
        ret

cannot_place_file:
        call    cannot_place
        jmp     delete_item_temporary

cannot_place:
        call    check_destination
        mov     dx, target
        mov     si, target + 3          ; past the root
.next:  lodsb
        test    al, al
        jz      .name_ends
        cmp     al, BACKSLASH
        jne     .next
.name_ends:
        cmp     al, [item_kind]         ; both are 0 at the end of a file's own name
        je      .refused
        mov     byte [si - 1], 0
        push    ax
        by_name DOS_ATTRIBUTES, GET
        pop     ax
        jc      .not_in_way
        test    cl, DIRECTORY
        jnz     .not_in_way
        say     'Skipped ', NAME, item_path, ': delete the file ', TEXT, target, ' and restore again.'
        jmp     note_skipped
.not_in_way:
        mov     [si - 1], al
        test    al, al
        jnz     .next
.refused:
        say     'Skipped, DOS refuses the path: ', TEXT, target
        jmp     note_skipped

may_overwrite:
        mov     al, [never_ask]
        or      al, [overwriting]
        jnz     .yes
        mov     al, [standing_answer]
        test    al, al
        jnz     .decide
        ask     TEXT, target, ' exists. Overwrite? (Yes, No, All, Keep all) '
.key:   call    read_key
        cmp     al, 'Y'
        je      .echo
        cmp     al, 'N'
        je      .echo
        cmp     al, 'A'
        je      .standing
        cmp     al, 'K'
        jne     .key
.standing:
        mov     [standing_answer], al
.echo:  say     TEXT, key
.decide:
        cmp     al, 'Y'
        je      .yes
        cmp     al, 'A'
        je      .yes
        stc
        ret
.yes:   clc
        ret
